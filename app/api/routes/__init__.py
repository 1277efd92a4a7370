"""A router for each resource, thin over `app.services`."""
