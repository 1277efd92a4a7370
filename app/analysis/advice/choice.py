"""What a policy chooses in one situation, within the links and the deadline rule."""

from typing import NamedTuple

import numpy as np

from core.arrays import NEVER, UNKNOWN, Flags, Floats, Ints
from core.limits import MAX_HORIZON
from core.model import Model
from core.network.observing import ready_times
from core.progress.situation import Situation
from core.simulation.episodes import Outcomes, follow_plan
from core.simulation.evaluation import orders_of
from core.simulation.queueing import settle_queue
from core.simulation.stepping import settle
from core.simulation.worth import NOBODY
from core.state import State, repeated
from policies.base import Policy


class PolicyChoice(NamedTuple):
    """All arrays are by activity."""

    release: Ints  # the policy's dates, no later than the latest starts that bind it
    latest: Ints
    ready: Ints  # when the links allow a start, after the starts made now; NEVER if not yet known
    until: Ints  # when an eligible activity is to start; NEVER for all others
    starts: Flags
    waits: Flags
    queue: "Queue | None" = None

    @property
    def priority(self) -> Floats | None:
        return self.queue.priority if self.queue else None

    def follow(self, situation: Situation, durations: Ints) -> Outcomes:
        """Outcomes if these dates are kept to the end."""
        return follow_plan(situation.model, self.release, durations, situation.state, self.priority)


class Queue(NamedTuple):
    """What resources add to a choice."""

    priority: Floats
    lacks: Ints  # the resource that keeps an eligible activity from starting now, or NOBODY
    start: Ints  # if all goes to plan from here
    finish: Ints


def choose(situation: Situation, policy: Policy) -> PolicyChoice:
    model, state, is_out_of_sequence = (
        situation.model,
        situation.state,
        situation.is_out_of_sequence,
    )
    states = repeated(state)
    releases, priorities = orders_of(policy, model, states)
    latest = model.latest_starts(state)
    binding = (
        latest
        if policy.keeps_deadline_rule
        else np.where(is_out_of_sequence, latest, 3 * MAX_HORIZON)
    )
    release = np.maximum(np.minimum(releases[0], binding), 0, dtype=np.int32)
    after = states.row(0)
    if priorities is None:
        until, queue = settle(model.network, model.uncertainty, after, release, release), None
    else:
        until, queue = _settle_queue(situation, after, release, priorities[0])
    is_open = situation.reported.start == UNKNOWN
    starts, waits = is_open & (after.start != UNKNOWN), is_open & (until < NEVER)
    if not policy.has_fixed_dates:
        release = without_echoes(model, release, until)
    ready = ready_times(model.network, after)
    # A latest start before the project begins says no more than one at its beginning.
    return PolicyChoice(release, latest.clip(0), ready, until, starts, waits, queue)


def without_echoes(model: Model, release: Ints, until: Ints) -> Ints:
    """A date on work that costs nothing only echoes the costs around it.

    Once that work is free to start, the tie goes to starting. Under a `min_worth` such dates are
    gone already, and with resources they can keep one free.
    """
    if model.project.min_worth or model.pools:
        return release
    return np.where((until < NEVER) | (model.net_cash < 0), release, np.int32(0))


def _settle_queue(
    situation: Situation, after: State, release: Ints, priority: Floats
) -> tuple[Ints, Queue]:
    model, state, reported = situation.model, situation.state, situation.reported
    assert model.pools
    longest, demands = model.uncertainty.longest, model.demands
    until = settle_queue(model.network, model.pools, longest, after, release, priority)[0]
    planned = model.durations.planned(model.evidence(state))
    lengths = np.where(state.finish == UNKNOWN, np.maximum(planned, longest > 0), planned)
    start, finish, *_ = follow_plan(model, release, lengths.reshape(-1, 1), state, priority)
    is_running = (np.maximum(after.start, reported.start) != UNKNOWN) & (reported.finish == UNKNOWN)
    is_free = (after.start == UNKNOWN) & (ready_times(model.network, after) <= state.time)
    scarcest, is_short = demands.scarcest(is_free, demands.capacity - demands.in_use(is_running))
    queues = is_short | (until <= state.time)
    until[queues] = np.maximum(start[queues, 0], state.time + 1)
    return until, Queue(priority, np.where(queues, scarcest, NOBODY), start[:, 0], finish[:, 0])
