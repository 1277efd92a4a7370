from typing import Annotated

from fastapi import Body, Response

from app.api.creating import IdempotencyKey, created
from app.api.problems import problems
from app.api.routing import AppContext, CurrentCaller, ProjectId, examples, keyed_router
from app.examples import PAPER_EXAMPLE, REALISTIC_EXAMPLE
from app.schemas.jobs import Job
from app.schemas.trainings import Retraining, TrainingRequest
from app.services import jobs, trainings
from app.services.idempotency import Once
from policies.ddqn.settings import TrainingSettings

router = keyed_router("Jobs")
_EXAMPLES = examples(
    one_minute={"project_id": REALISTIC_EXAMPLE, "time_limit": 60},
    reproducible={"project_id": PAPER_EXAMPLE, "steps": 200, "seed": 1},
    as_in_the_paper={"project_id": PAPER_EXAMPLE, "preset": "paper", "episodes": 500},
)
TrainingBody = Annotated[TrainingRequest, Body(openapi_examples=_EXAMPLES)]
RetrainingBody = Annotated[
    TrainingSettings, Body(openapi_examples=examples(one_minute={"time_limit": 60}))
]


@router.post(
    "/admin/trainings", status_code=202, response_model=Job, responses=problems(404, 409, 413, 415)
)
def start_training(
    context: AppContext, training: TrainingBody, caller: CurrentCaller, key: IdempotencyKey = None
) -> Response:
    """Queue the training of a DDQN for the project's current revision.

    The job's result has the `policy_id`. The new policy becomes active once a paired test on
    fresh scenarios has not shown it worse than the active one.
    """
    once = Once(key, f"trainings {caller.id}", training)
    job = once.run(
        context.database,
        lambda: trainings.submit(context, training, once),
        lambda made: jobs.get(context, made["id"]),
    )
    return created(job, f"/v1/jobs/{job.id}", once, 202)


@router.get("/admin/retrainings/{project_id}", responses=problems(404))
def get_retraining(context: AppContext, project_id: ProjectId) -> Retraining:
    """Whether the project is trained again after each revision, and how."""
    return trainings.retraining(context, project_id)


@router.put("/admin/retrainings/{project_id}", responses=problems(404, 413, 415))
def set_retraining(
    context: AppContext, project_id: ProjectId, settings: RetrainingBody
) -> Retraining:
    """Queue a training with these settings after each later revision that changes the plan."""
    return trainings.set_retraining(context, project_id, settings)


@router.delete("/admin/retrainings/{project_id}", status_code=204, responses=problems(404))
def stop_retraining(context: AppContext, project_id: ProjectId) -> None:
    """Queue no more trainings after revisions. One that is queued already goes on."""
    trainings.stop_retraining(context, project_id)
