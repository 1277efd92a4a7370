"""Alembic migrations, applied by `app.store.migrate` whenever a process starts."""
