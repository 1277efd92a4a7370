"""The requests and answers of the HTTP interface."""
