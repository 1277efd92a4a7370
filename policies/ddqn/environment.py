"""Episodes, as transitions for replay.

Each activity poses a stopping problem: at each decision it starts, which ends its story, or waits
for the next one. Whole cash flows would drown the worth of a wait in noise, so the reward for a
wait is only the difference that it made in that episode.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch

from core.arrays import Floats, Ints
from core.simulation import Episodes, Outcomes
from policies.ddqn.hindsight import delay_values
from policies.ddqn.network import WAIT, legal_actions
from policies.ddqn.replay import Transitions
from policies.lookahead.correction import (
    ACTIVITY,
    BEST_WAIT,
    CALL_SIZE,
    CLOSE,
    ROW,
    STAKE,
    TIME,
    WAITED,
    Exploration,
)
from policies.lookahead.policy import Lookahead

_MOST_CALLS_IN_A_STEP = 8192


class Experience(NamedTuple):
    transitions: Transitions
    calls: int
    """Choices made, with the clear ones that teach nothing."""
    returns: Floats
    """For each transition, all that the wait went on to earn."""


def play_episodes(
    policy: Lookahead,
    durations: Ints,
    epsilon: float,
    generator: np.random.Generator,
    check: Callable[[], None],
) -> Experience:
    """Play durations [activity, run] epsilon-greedily. `check` may raise to stop."""
    model, episodes = policy.model, Episodes(policy.model, durations)
    buffer = np.empty((max(_MOST_CALLS_IN_A_STEP, durations.size // 4), CALL_SIZE))
    recorded = []
    while len(episodes.runs):
        check()
        draws = generator.random(min(len(buffer), episodes.states.start.size))
        exploration = Exploration(epsilon, draws, buffer[: len(draws)], np.zeros(1, np.int32))
        release = policy.explore(model, episodes.states, exploration)
        calls = buffer[: exploration.filled[0]].copy()
        calls[:, ROW] = episodes.runs[calls[:, ROW].astype(int)]
        recorded.append(calls)
        episodes.step(release)
    calls = np.concatenate(recorded)
    calls = calls[np.lexsort((calls[:, ACTIVITY], calls[:, ROW]))]
    return _experience(policy, durations, episodes.outcomes(), calls)


def _experience(
    policy: Lookahead, durations: Ints, outcomes: Outcomes, calls: Floats
) -> Experience:
    """`calls` come by run, activity and time.

    A start also teaches what one more period would have been worth. The others adapt to what was
    done, which flatters it in hindsight; with both kinds of lesson that error largely cancels.
    """
    model = policy.model
    # One period says too little about a start that passed up a longer wait.
    teaches = (calls[:, WAITED] > 0) | (calls[:, BEST_WAIT] <= 1)
    close = np.flatnonzero(teaches & (calls[:, CLOSE] > 0))
    state, following = calls[close], calls[np.minimum(close + 1, len(calls) - 1)]
    run, activity, now = state[:, [ROW, ACTIVITY, TIME]].T.astype(np.int32)
    goes_on = (following[:, ROW] == run) & (following[:, ACTIVITY] == activity)
    goes_on &= (close + 1 < len(calls)) & (state[:, WAITED] > 0)
    last = np.maximum(outcomes.start[activity, run], now + 1)
    until = np.where(goes_on, following[:, TIME], last).astype(np.int32)
    expected = model.weights[:0] if model.has_scenarios else model.weights

    def earned(times: Ints) -> Floats:
        delays = np.stack((run, activity, now, times), axis=1)
        played = durations, outcomes.start, outcomes.finish
        values: Floats = delay_values(model.network, model.cash, expected, *played, delays)
        return values / state[:, STAKE]

    discount = goes_on * np.exp(-model.cash.rate * (until - now)) * following[:, STAKE]
    next_state = _tensor(following)
    transitions = Transitions(
        state=_tensor(state),
        action=torch.full((len(close),), WAIT),
        reward=_tensor(earned(until)),
        discount=_tensor(discount / state[:, STAKE]),
        next_state=next_state,
        next_legal=legal_actions(next_state),
        weight=_tensor(
            state[:, STAKE] / max(model.cash.rate * np.abs(model.weights).max(), 1e-300)
        ),
    )
    return Experience(transitions, len(calls), earned(last))


def _tensor(values: Floats) -> torch.Tensor:
    return torch.from_numpy(values.astype(np.float32))
