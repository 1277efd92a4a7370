"""Any policy's expected NPV on a small project, without sampling."""

from dataclasses import replace

import numpy as np

from core.arrays import NEVER, UNKNOWN, Ints
from core.cash.valuation import cash_constant
from core.model import Model
from core.network.arcs import END, PENALTY_END
from core.simulation.evaluation import releases_of, simulate
from core.state import States, repeated
from policies.base import Policy
from policies.exact.program import MAX_STATES
from policies.exact.space import Agenda, Space, TooLargeError, is_expressible

# In place of a review time: the policy is to be asked in this state.
_ASK = 0
# Where states cannot be merged, each outcome is played: up to this many.
_MOST_OUTCOMES = 100_000


def expected_npv(
    model: Model, policy: Policy, *, remembers: bool = False, most_states: int = 5 * MAX_STATES
) -> float:
    """Push the chances of the states forward, asking the policy just when the simulator does.

    States with the same future and the same last news are merged. Set `remembers` for a policy that
    reads when all finished activities ran, as the paper's network does. Raises UnsupportedError
    past `most_states`.
    """
    if not is_expressible(model):
        outcomes = model.durations.outcomes(model.evidence(), _MOST_OUTCOMES)
        if outcomes is None:
            raise TooLargeError(f"It has more than {_MOST_OUTCOMES:,} outcomes. Sample it.")
        return float(simulate(model, policy, outcomes.durations).npv @ outcomes.weights)
    space, agenda = Space(_as_bound(model, policy), prune=False), Agenda()
    agenda.add(repeated(model.initial_state()), np.full(1, _ASK), np.ones(1))
    total, counted = cash_constant(model.cash), 0
    for states, (review_at, chances) in agenda:
        time, worth = int(states.time[0]), np.exp(-model.cash.rate * int(states.time[0]))
        if (states.finish[0] != UNKNOWN).all():
            to_due = np.exp(-model.cash.rate * max(model.cash.penalty_after - time, 0))
            total += (
                chances.sum() * worth * (model.weights[END] + to_due * model.weights[PENALTY_END])
            )
            continue
        last = states.finish.max(axis=1)
        merged = space.keys(states), last, (states.start == last[:, None]).sum(axis=1)
        identity = (*states.start.T, *states.finish.T) if remembers else merged
        rows, group = _distinct(review_at, *identity)
        states, review_at, chances = states.take(rows), review_at[rows], np.bincount(group, chances)
        if (counted := counted + len(rows)) > most_states:
            raise TooLargeError(f"The policy reaches more than {most_states:,} states. Sample it.")
        moves = space.moves(states, _releases(model, policy, states, review_at))
        reached = chances[moves.row] * moves.chance
        total += worth * (reached @ moves.reward)
        sleeps = moves.is_quiet & (moves.states.time < moves.review_at)
        agenda.add(moves.states, np.where(sleeps, moves.review_at, _ASK), reached)
    return float(total)


def _as_bound(model: Model, policy: Policy) -> Model:
    if policy.keeps_deadline_rule:
        return model
    return replace(model, rule=model.rule._replace(latest=np.full_like(model.rule.latest, NEVER)))


def _releases(model: Model, policy: Policy, states: States, review_at: np.ndarray) -> Ints:
    releases = np.repeat(review_at.astype(np.int32)[:, None], len(model.ids), axis=1)
    if (is_asked := review_at == _ASK).any():
        releases[is_asked] = releases_of(policy, model, states.take(is_asked))
    return releases


def _distinct(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One row for each distinct one, and the number of each row's own."""
    order = np.lexsort(columns)
    is_new = np.ones(len(order), np.bool_)
    is_new[1:] = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    group = np.empty_like(order)
    group[order] = np.cumsum(is_new) - 1
    return order[is_new], group
