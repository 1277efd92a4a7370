"""Background jobs on DBOS: `queue` is the side of the API, `workflow` that of the worker."""
