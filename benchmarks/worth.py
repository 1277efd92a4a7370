"""What a policy earns, with most of the luck of the runs taken out.

A run's NPV is that of the first answer's dates, plus what each later answer adds to the one before.
Each of those terms is replaced by its mean over other futures of the same state, which no policy
sees. That leaves the expectation as it is, and takes a small part of the runs for an interval.
"""

import numpy as np

from core.arrays import Floats, Ints
from core.durations.sampling import stream
from core.durations.shared import Shared
from core.model import Model
from core.simulation.episodes import Episodes, follow_plan
from core.simulation.evaluation import orders_of
from core.state import State
from policies.base import Policy

_FUTURES = 128


def gains(model: Model, policy: Policy, name: str, runs: int, first_run: int = 0) -> Floats:
    """Over early start, by run. Policies that are given the same name meet the same runs."""
    source = stream(f"benchmark {name}")
    episodes, earned = Episodes(model, model.draw(source, runs, first_run)), np.zeros(runs)
    dates = np.zeros((runs, len(model.ids)), np.int32)
    order = np.tile(model.pools.urgency, (runs, 1)) if model.pools else np.zeros(dates.shape)
    while len(episodes.runs):
        states = episodes.states
        release, priority = orders_of(policy, model, states)
        release = np.minimum(release, model.latest_starts_by_row(states))
        for row, run in enumerate(episodes.runs.tolist()):
            state, before = states.row(row), (dates[run].copy(), order[run].copy())
            dates[run], order[run] = release[row], 0 if priority is None else priority[row]
            moved = dates[run].clip(state.time) != before[0].clip(state.time)
            if (moved | (order[run] != before[1]))[state.start < 0].any():
                futures = _futures(model, state, source, first_run + run)
                new, old = (
                    follow_plan(model, own, futures, state, ranks).npv.mean()
                    for own, ranks in ((dates[run], order[run]), before)
                )
                earned[run] += new - old
        episodes.step(release, priority)
    return earned


def _futures(model: Model, state: State, source: int, run: int) -> Ints:
    """Under calibration they share the run's hidden causes, since beliefs are tempered."""
    durations, own = model.durations, stream("benchmark futures", run)
    if not isinstance(durations, Shared):
        return model.draw(own, _FUTURES, state=state)
    causes = durations.sample_cases(model.evidence(), source, run, 1)
    shared = causes.take(np.zeros(_FUTURES, np.int64))
    return durations.sample_in(shared, model.evidence(state), own, 0)
