"""The HTTP interface: its `routes`, and the keys, bodies, errors and logs that they all share."""
