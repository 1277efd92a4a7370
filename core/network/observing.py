"""What follows from a state: when links allow each start, and what durations are still possible."""

import numpy as np

from core.arrays import NEVER, UNKNOWN, Ints
from core.durations.uncertainty import Evidence
from core.jit import brief, inner, wide
from core.network.arcs import NO_NODE, Network, is_own_work, opening_time
from core.state import State


@brief
def observed_times(network: Network, state: State) -> Ints:
    """When each node happened, or UNKNOWN."""
    times = np.full(len(network.activity), UNKNOWN, np.int32)
    for activity in range(len(state.start)):
        times[network.start_node[activity]] = state.start[activity]
        if network.finish_node[activity] != NO_NODE:
            times[network.finish_node[activity]] = state.finish[activity]
    return times


@inner
def gate_time(network: Network, times: Ints, finish: Ints, node: int) -> int:
    """When the links into a node allow it, or NEVER while one waits for an event.

    For a finish node this leaves out the activity's own work.
    """
    gate = int(network.release[node])
    for arc in range(network.first_in[node], network.first_in[node + 1]):
        if gate < NEVER and not is_own_work(network, wide(arc)):
            gate = max(gate, opening_time(network, wide(arc), times, finish))
    return gate


@brief
def ready_times(network: Network, state: State) -> Ints:
    """When each activity's links allow it to start, or NEVER while one waits for an event."""
    times, ready = observed_times(network, state), np.empty(len(state.start), np.int32)
    for activity in range(len(ready)):
        ready[activity] = gate_time(network, times, state.finish, network.start_node[activity])
    return ready


@brief
def evidence_of(network: Network, state: State) -> Evidence:
    """Time in which a link may have held an activity back says nothing of its own work."""
    times = observed_times(network, state)
    low = np.zeros(len(state.start), np.int32)
    high = np.full(len(state.start), NEVER, np.int32)
    for activity in range(len(state.start)):
        start, finish = state.start[activity], state.finish[activity]
        if start == UNKNOWN:
            continue
        node, held_until, resumed = network.finish_node[activity], UNKNOWN, wide(start)
        is_hidden = False
        if node != NO_NODE:
            held_until = gate_time(network, times, state.finish, node)
            for arc in range(network.first_in[node], network.first_in[node + 1]):
                is_hidden |= network.anticipates[arc]
                if network.adds_work[arc]:
                    resumed = max(resumed, opening_time(network, wide(arc), times, state.finish))
        if finish != UNKNOWN:
            high[activity] = finish - start
            low[activity] = 0 if is_hidden or held_until >= finish else finish - resumed
        elif held_until <= state.time:
            low[activity] = state.time - resumed + 1
    return Evidence(low, high)
