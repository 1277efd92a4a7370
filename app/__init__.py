"""The service: HTTP interface, storage, background jobs and command line."""
