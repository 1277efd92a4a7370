"""One step of a project: release dates become starts, then time moves on.

The service and the simulator both go through `settle`, so no policy can make an illegal start.
"""

import numpy as np

from core.arrays import NEVER, UNKNOWN, Ints
from core.durations.uncertainty import Uncertainty
from core.jit import brief, kernel, wide
from core.network.arcs import NO_NODE, Network, arc_length, is_own_work, opening_time
from core.network.observing import gate_time, observed_times
from core.network.passes import times_of_one_run
from core.state import State, States


@brief
def settle(
    network: Network, uncertainty: Uncertainty, state: State, release: Ints, latest: Ints
) -> Ints:
    """Start, in place, what is eligible and has reached its release or its latest start.

    Milestones finish at once and free their successors. Returns when each activity that is left
    waiting is to start, and NEVER for all others.
    """
    times = observed_times(network, state)
    until = np.full(len(release), NEVER, np.int32)
    for activity in range(len(release)):
        if state.start[activity] != UNKNOWN:
            continue
        node, last = network.start_node[activity], network.finish_node[activity]
        due = max(
            gate_time(network, times, state.finish, node), min(release[activity], latest[activity])
        )
        if due > state.time:
            until[activity] = due
            continue
        state.start[activity] = times[node] = state.time
        if uncertainty.longest[activity] > 0:
            continue
        if last == NO_NODE:
            state.finish[activity] = state.time
        elif gate_time(network, times, state.finish, last) <= state.time:
            state.finish[activity] = times[last] = state.time
    return until


@kernel
def reveal(network: Network, state: State, durations: Ints, release: Ints, review_at: int) -> int:
    """Move, in place, to the next finish or to `review_at`. Returns that time; NEVER at the end."""
    times, finish, moment = observed_times(network, state), state.finish.copy(), review_at
    # A lead counts back from events to come, which only the hidden durations can date.
    ahead = times
    if network.anticipates.any():
        ahead = times_of_one_run(network, state, release, durations)
    for activity in range(len(durations)):
        if state.start[activity] == UNKNOWN or finish[activity] != UNKNOWN:
            continue
        done = max(state.time, state.start[activity] + durations[activity])
        last = network.finish_node[activity]
        if last != NO_NODE:
            for arc in range(network.first_in[last], network.first_in[last + 1]):
                opens = opening_time(network, wide(arc), times, finish)
                length = arc_length(network, wide(arc), durations)
                if opens < NEVER:
                    done = max(done, opens + durations[activity] * network.adds_work[arc])
                elif not is_own_work(network, wide(arc)):
                    done = max(done, ahead[network.tail[arc]] + length if length < 0 else NEVER)
            times[last] = done
        finish[activity], moment = done, min(moment, done)
    for activity in range(len(durations)):
        if finish[activity] <= moment:
            state.finish[activity] = finish[activity]
    return min(moment, NEVER)


@kernel
def step_all(
    network: Network, uncertainty: Uncertainty, states: States, durations: Ints, release: Ints
) -> None:
    """Step each row in place; `durations` and `release` are [row, activity].

    Ended rows get the time NEVER.
    """
    for row in range(len(states.time)):
        state = State(wide(states.time[row]), states.start[row], states.finish[row])
        review_at = wide(settle(network, uncertainty, state, release[row], release[row]).min())
        moment = reveal(network, state, durations[row], release[row], review_at)
        states.time[row] = moment if state.finish.min() == UNKNOWN else NEVER
