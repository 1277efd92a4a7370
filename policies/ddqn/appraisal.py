"""What a wait is worth on samples that the policy has never seen."""

import numpy as np

from core.arrays import Floats, Ints
from core.jit import kernel, wide
from core.network import Network
from core.state import State, States
from core.uncertainty import Uncertainty
from policies.lookahead.correction import ACTIVITY, BEST_WAIT, CLOSE, ROW
from policies.lookahead.outlook import Samples, open_outlook, recompute, try_release
from policies.lookahead.sampled import Plan
from policies.lookahead.tuning import reshuffle


@kernel
def appraise(
    network: Network,
    uncertainty: Uncertainty,
    samples: Samples,
    plan: Plan,
    states: States,
    release: Ints,
    calls: Floats,
    turn: int,
) -> Floats:
    """For each close call: its best wait against starting now, in money, all else as decided.

    Calls come by row. `samples` are reshuffled in place for each, counting on from `turn`.
    """
    values, number = np.zeros(len(calls)), 0
    while number < len(calls):
        if not calls[number, CLOSE]:
            number += 1
            continue
        row = wide(calls[number, ROW])
        state = State(wide(states.time[row]), states.start[row], states.finish[row])
        reshuffle(samples.factors, turn + row)
        outlook = open_outlook(network, uncertainty, samples, plan.cash, plan.rate, state)
        for activity in range(release.shape[1]):
            outlook.release[network.start_node[activity]] = release[row, activity]
        recompute(network, outlook)
        while number < len(calls) and calls[number, ROW] == row:
            if calls[number, CLOSE]:
                node = wide(network.start_node[wide(calls[number, ACTIVITY])])
                later = try_release(
                    network, outlook, node, state.time + wide(calls[number, BEST_WAIT])
                )
                values[number] = later[0] - try_release(network, outlook, node, state.time)[0]
            number += 1
    return values
