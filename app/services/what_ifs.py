"""Changes to a project, forecast beside the project as it is. Nothing is stored."""

from collections.abc import Mapping
from typing import Any

from app.analysis.what_if.what_if import Case, what_if, with_luck_of
from app.schemas.faults import within_field
from app.schemas.what_ifs import MAX_WHAT_IF_CELLS, ProjectWhatIfs, WhatIfRequest
from app.services import policies, states, updates
from app.services.context import Context
from app.services.patching import patched
from core.errors import InvalidInputError
from core.model import Model, compile_project
from core.project.report import Caveat
from core.work import check_work
from policies.catalog import BUILT_IN_KINDS, first_kind

_UNTRAINED = Caveat(
    code="policy_replaced",
    message="This trained policy knows only the project as it is. For a fair comparison, the "
    "project and its alternatives are all forecast under the policy that a new project gets.",
)


def answer(context: Context, project_id: str, request: WhatIfRequest) -> ProjectWhatIfs:
    loaded = policies.load(context, project_id, request.policy)
    name = loaded.reference.id
    is_general = name in BUILT_IN_KINDS or policies.get(context, name).carries_over
    if not is_general:
        loaded = policies.load(context, project_id, first_kind(loaded.model))
    model = loaded.model
    _check_size(model, request)
    state = request.state or updates.current_state(context, project_id, model)
    # As with PATCH, a deadline that was worked out stays.
    project = model.project
    if project.deadline is None:
        project = project.model_copy(update={"deadline": model.deadline})

    def case(patch: Mapping[str, Any], name: str = "") -> Case:
        check_work()
        changed = patched(project, patch)
        if changed.deadline != project.deadline:
            changed = changed.model_copy(update={"deadline_assumed": False})
        other = with_luck_of(model, compile_project(changed))
        policy = context.loader.build(other, loaded.reference.id).policy
        return Case(other, policy, states.within(other, state), name)

    with context.heavy.turn():
        with within_field("state"):
            today = Case(model, loaded.policy, state)
        alternatives = []
        for number, each in enumerate(request.alternatives):
            name = each.name or f"Alternative {number + 1}"
            with within_field(f"alternatives[{number}].patch", f"{name[:60]!r}: "):
                alternatives.append(case(each.patch.model_extra or {}, name))
        risks = [
            today if risk == project.deadline_risk else case({"deadline_risk": risk})
            for risk in request.deadline_risks
        ]
        result = what_if(today, alternatives, risks, request)
    result.today.warnings += [_UNTRAINED] * (not is_general)
    return ProjectWhatIfs(**dict(result), policy=loaded.reference)


def _check_size(model: Model, request: WhatIfRequest) -> None:
    most = MAX_WHAT_IF_CELLS // len(model.ids)
    if len(request.alternatives) + len(request.deadline_risks) > most:
        raise InvalidInputError(
            f"With {len(model.ids):,} activities, one request takes at most {most} alternatives "
            "and deadline risks together. Send the others in another, with the same seed.",
            field="alternatives",
        )
