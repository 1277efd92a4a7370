from typing import Annotated

from fastapi import Path, Query

from app.api.problems import problems
from app.api.routing import AppContext, CurrentCaller, keyed_router
from app.schemas.common import Page, Reference
from app.schemas.jobs import Job, JobFilter, JobSummary
from app.services import jobs

router = keyed_router("Jobs")
JobId = Annotated[Reference, Path(description="The `id` that came back when it was queued.")]


@router.get("/jobs")
def list_jobs(
    context: AppContext, caller: CurrentCaller, wanted: Annotated[JobFilter, Query()]
) -> Page[JobSummary]:
    """The jobs of all projects that the key reaches, or of one."""
    return jobs.list_all(context, wanted, caller.projects)


@router.get("/jobs/{job_id}", responses=problems(404))
def get_job(context: AppContext, job_id: JobId) -> Job:
    """A job's status and progress, renewed about once a second, and in the end its result."""
    return jobs.get(context, job_id)


@router.delete("/jobs/{job_id}", responses=problems(404, 409))
def cancel_job(context: AppContext, job_id: JobId) -> Job:
    """Cancel a queued or running job. Nothing of its work is stored."""
    return jobs.cancel(context, job_id)
