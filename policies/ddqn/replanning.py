"""Rollouts that allow for the plan being revised.

Look-ahead holds all later releases fixed. In truth each will move with the news that comes before
it, and in a project that runs ahead they will no longer hide a delay. So here each release moves,
sample by sample, with the end as it will be projected by then.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Floats, Ints, Singles
from core.jit import inner, kernel, vectorised, wide
from core.network.arcs import END, Network
from core.network.observing import evidence_of
from core.state import initial_state
from policies.lookahead.rollouts import AFTER_WORK, LEAST, Rollouts, carry, open_rollouts, recompute
from policies.lookahead.sampled import Problem
from policies.lookahead.samples import FLOOR, factor_of
from policies.lookahead.vector import lesser

# Releases share a projection while their distances from now are within this ratio.
_STAGE = 1.15


class Horizon(NamedTuple):
    """What lies beyond each node, whatever the state."""

    rest: Singles  # the mean discount from it to the end, without waits
    payment: Ints  # the first node with income that it leads to, or else the end


def horizon_of(problem: Problem) -> Horizon:
    network, uncertainty, samples, plan = problem
    state = initial_state(len(network.start_node))
    rollouts = open_rollouts(plan, uncertainty, samples, state, evidence_of(network, state))
    return _horizon(plan.network, rollouts)


@kernel
def _horizon(network: Network, rollouts: Rollouts) -> Horizon:
    recompute(network, rollouts)
    nodes, count = len(rollouts.row), rollouts.levels.shape[1]
    rest, payment = np.ones((nodes, count), np.float32), np.full(nodes, nodes + END, np.int32)
    horizon, first_paid = Horizon(np.ones(nodes, np.float32), payment), np.zeros(nodes)
    for node in range(nodes + END, -1, -1):
        horizon.rest[node] = _mean(rest[node])
        if rollouts.cash[node] > 0:
            payment[node], first_paid[node] = node, _mean(rollouts.levels[rollouts.row[node]])
        for arc in range(network.first_in[node], network.first_in[node + 1]):
            tail = network.tail[arc]
            carry(network, rollouts, wide(arc), rest[node], rest[tail])
            if first_paid[node] > first_paid[tail]:
                payment[tail], first_paid[tail] = payment[node], first_paid[node]
    return horizon


@vectorised
def _mean(values: Singles) -> np.float32:
    total = np.float32(0)
    for sample in range(len(values)):
        total += values[sample]
    return total / np.float32(len(values))


@vectorised
def _project_end(
    network: Network,
    rollouts: Rollouts,
    horizon: Horizon,
    is_seen: Flags,
    means: Singles,
    end: Singles,
    scratch: Singles,
) -> None:
    """The end by sample, over its mean, from the nodes that are seen and the usual rest."""
    count, known = len(end), np.float32(1)
    for sample in range(count):
        end[sample] = 1
    for node in range(len(is_seen) - 1):
        if is_seen[node] or not rollouts.is_open[node]:
            continue
        rest, is_reached = horizon.rest[node], False
        known = min(known, rest * factor_of(rollouts.rate, rollouts.release[node] - rollouts.now))
        for arc in range(network.first_in[node], network.first_in[node + 1]):
            tail, terms = network.tail[arc], rollouts.arcs[arc]
            if terms[LEAST] > 0 and is_seen[tail]:
                for sample in range(0 if is_reached else count):
                    scratch[sample] = 1
                levels, is_reached = rollouts.levels[rollouts.row[tail]], True
                carry(network, rollouts, wide(arc), levels, scratch)
            elif terms[LEAST] > 0 and not rollouts.is_open[tail]:
                known = min(known, rest * max(means[tail] * terms[AFTER_WORK], terms[LEAST]))
        for sample in range(count if is_reached else 0):
            end[sample] = lesser(end[sample], rest * scratch[sample])
    for sample in range(count):
        end[sample] = max(lesser(end[sample], known), np.float32(FLOOR))
    mean = _mean(end)
    for sample in range(count):
        end[sample] /= mean


@vectorised
def _moves_with(levels: Singles, end: Singles) -> float:
    mean, total = _mean(levels), np.float32(0)
    for sample in range(len(end)):
        total += (levels[sample] / mean - np.float32(1)) * (end[sample] - np.float32(1))
    return float(total)


@vectorised
def _set_drift(rollouts: Rollouts, node: int, share: float, spare: float, end: Singles) -> None:
    least, drift = factor_of(rollouts.rate, spare), rollouts.drift[node]
    for sample in range(len(end)):
        drift[sample] = max(np.float32(1) + np.float32(share) * (end[sample] - 1), least)


@inner
def _share(rollouts: Rollouts, payment: int, end: Singles) -> float:
    """How far a payment goes along with the projected end."""
    last = len(rollouts.row) + END
    if payment == last:
        return 1.0
    own = _moves_with(rollouts.levels[rollouts.row[payment]], end)
    return min(
        max(own, 0.0) / max(_moves_with(rollouts.levels[rollouts.row[last]], end), 1e-30), 1.0
    )


@kernel
def foresee_revisions(
    network: Network, rollouts: Rollouts, horizon: Horizon, plan: Floats, last: Ints
) -> None:
    """Give drift to the releases of a plan. It must be placed and computed anew afterwards."""
    nodes, count, now = len(plan), rollouts.levels.shape[1], rollouts.now
    for node in range(nodes):
        rollouts.release[node] = max(plan[node], rollouts.earliest[node])
    recompute(network, rollouts)
    # When each node's work is usually over, as a factor.
    means, is_live = np.zeros(nodes, np.float32), rollouts.is_open.copy()
    for arc in range(len(network.tail)):
        if rollouts.arcs[arc, LEAST] > 0:
            is_live[network.tail[arc]] = True
            # The end is projected without the waits that are yet to be decided.
            rollouts.release[network.head[arc]] = rollouts.earliest[network.head[arc]]
    farthest = 0.0
    for node in range(nodes + END):
        activity = network.activity[node]
        if is_live[node]:
            means[node] = _mean(rollouts.levels[rollouts.row[node]])
        if rollouts.is_open[node] and network.start_node[activity] == node:
            means[node] *= _mean(rollouts.factors[activity])
            farthest = max(farthest, plan[node] - now)
    recompute(network, rollouts)

    end, scratch = np.empty(count, np.float32), np.empty(count, np.float32)
    is_seen, stage = np.zeros(nodes, np.bool_), 2.0
    while stage <= farthest:
        following, is_projected = max(stage + 1, stage * _STAGE), False
        for node in range(nodes + END):
            is_free = rollouts.is_open[node] and rollouts.earliest[node] < plan[node] < last[node]
            if not (is_free and stage <= plan[node] - now < following):
                continue
            if not is_projected:
                by_then = factor_of(rollouts.rate, (stage + following - 1) / 2)
                for other in range(nodes):
                    is_seen[other] = means[other] >= by_then
                _project_end(network, rollouts, horizon, is_seen, means, end, scratch)
                is_projected = True
            share = _share(rollouts, wide(horizon.payment[node]), end)
            _set_drift(rollouts, wide(node), share, last[node] - plan[node], end)
            rollouts.drifts[node] = True
        stage = following
