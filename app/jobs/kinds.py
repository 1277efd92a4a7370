"""The kinds of job that a worker takes."""

from app.jobs import comparison, training
from app.jobs.kind import Kind

KINDS: dict[str, Kind] = {"training": training, "comparison": comparison}
