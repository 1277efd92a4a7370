"""One schedule to draw or export: actual dates so far, and the advised ones from here on."""

import numpy as np

from app.analysis.advice.cautions import cautions
from app.analysis.advice.choice import choose
from app.analysis.advice.reasons import reasons_for
from app.analysis.forecast.forecast import statuses
from app.analysis.forecast.results import Schedule, ScheduledActivity
from app.analysis.forecast.runs import as_it_happened
from core.model import Model
from core.progress.situation import situation_of
from core.project.report import Report
from core.simulation.episodes import critical_shares, follow_plan
from policies.base import Policy


def advised_schedule(model: Model, policy: Policy, report: Report) -> Schedule:
    """Raises InvalidInputError for a report that cannot be true."""
    situation = situation_of(model, report)
    choice, now = choose(situation, policy), situation.model
    durations = now.durations.planned(now.evidence(situation.state)).reshape(-1, 1)
    state, date = situation.state, model.timeline.date_of

    def spans(release: np.ndarray, priority: np.ndarray | None = None) -> list[list[int]]:
        outcomes = follow_plan(situation.model, release, durations, state, priority)
        real = as_it_happened(model, situation, durations, outcomes)[1]
        return list(np.hstack((real.start, real.finish)).tolist())

    advised, early = spans(choice.release, choice.priority), spans(np.zeros_like(choice.release))
    is_critical = (critical_shares(now, state, durations, np.ones(1)) > 0).tolist()
    activities = []
    for number, status in enumerate(statuses(situation.reported)):
        (start, finish), (early_start, early_finish) = advised[number], early[number]
        latest = choice.latest.item(number) if status == "not_started" else None
        activities.append(
            ScheduledActivity(
                id=model.ids[number],
                name=model.activities[number].name,
                status=status,
                start=start,
                finish=finish,
                early_start=early_start,
                early_finish=early_finish,
                latest_start=latest,
                critical=status != "finished" and is_critical[number],
                start_date=date(start),
                finish_date=date(finish, closing=finish > start),
                early_start_date=date(early_start),
                early_finish_date=date(early_finish, closing=early_finish > early_start),
                latest_start_date=None if latest is None else date(latest),
            )
        )
    end, early_end = (max(finish for _, finish in rows) for rows in (advised, early))
    return Schedule(
        time=state.time,
        date=date(state.time),
        deadline=model.deadline,
        deadline_date=date(model.deadline, closing=True),
        deadline_assumed=model.project.deadline_assumed,
        finish=end,
        finish_date=date(end, closing=True),
        early_finish=early_end,
        early_finish_date=date(early_end, closing=True),
        activities=activities,
        warnings=cautions(model, reasons_for(situation, policy, choice)),
    )
