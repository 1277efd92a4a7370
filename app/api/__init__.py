"""The HTTP interface: a router for each resource, thin over `app.services`."""
