"""The rest of a project under a plan of release dates, on many samples at once.

Times are kept as discount factors seen from now. A later time is a smaller factor, adding a lag is
a product, and a node's value is its cash times a plain sum, so every inner loop vectorises.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import NEVER, UNKNOWN, Flags, Floats, Ints, Singles
from core.durations.uncertainty import Evidence, Uncertainty
from core.jit import inlined, inner, kernel, vectorised, wide
from core.model import Model
from core.network.arcs import END, Network, opening_time
from core.network.observing import observed_times
from core.network.worklist import enlist, new_worklist, take_next
from core.state import State
from policies.lookahead.samples import FLOOR, Samples, discount_rest, factor_of
from policies.lookahead.vector import lesser

# The terms of an arc.
AFTER_WORK, AT_MOST, LEAST = range(3)


class Plan(NamedTuple):
    """Tuned release dates, with all that is needed to value them. Arrays are by node."""

    network: Network  # with join trees
    release: Floats
    last: Ints  # the latest starts
    cash: Floats
    rate: float
    mean_cash: float
    stride: int  # the first step by which the plan is slid
    may_postpone: bool  # whether one release may move past its place in the slid plan


class Rollouts(NamedTuple):
    now: int
    rate: float
    cash: Floats  # by node, divided by the number of samples
    is_open: Flags  # by node: it has not happened
    earliest: Ints  # by node, as far as is known
    release: Floats  # by node; the plan being examined
    factors: Singles  # [activity, sample]
    arcs: Singles  # [arc, term]: see `carry`; all zero where an arc no longer matters
    levels: Singles  # two rows for each node: its factor by sample, and a trial
    row: Ints  # by node: which of its two rows is the current one
    stale: Flags  # a worklist of the nodes whose trial must be computed
    changed: Flags  # by node: its trial differs
    changes: Ints  # how many nodes those are, and then their numbers
    drifts: Flags  # by node: its release differs from sample to sample
    drift: Singles  # [node, sample]: the factor by which it does


@inner
def _signed_factor(rate: float, periods: float) -> float:
    """Above 1 for a lead."""
    return min(max(math.exp(-rate * periods), FLOOR), 1 / FLOOR)


@inlined
def carry(network: Network, rollouts: Rollouts, arc: int, source: Singles, target: Singles) -> None:
    """`core.network.arcs.reach` for discount factors: lower `target` to `source` times the arc."""
    after, at_most = rollouts.arcs[arc, AFTER_WORK], rollouts.arcs[arc, AT_MOST]
    least, work = rollouts.arcs[arc, LEAST], rollouts.factors[network.activity[network.tail[arc]]]
    if network.adds_work[arc]:
        own = rollouts.factors[network.activity[network.head[arc]]]
        for sample in range(len(target)):
            carried = source[sample] * max(work[sample] * after, at_most)
            target[sample] = lesser(target[sample], max(carried, least) * own[sample])
    else:
        for sample in range(len(target)):
            carried = source[sample] * max(work[sample] * after, at_most)
            target[sample] = lesser(target[sample], max(carried, least))


@kernel
def open_rollouts(
    plan: Plan, uncertainty: Uncertainty, samples: Samples, state: State, evidence: Evidence
) -> Rollouts:
    """Condition the samples on a state. `recompute` must follow once releases are set."""
    network, rate, now = plan.network, samples.rate, state.time
    observed = observed_times(network, state)
    nodes, count = len(observed), samples.factors.shape[1]
    levels = np.empty((2 * nodes, count), np.float32)
    arcs = np.zeros((len(network.tail), 3), np.float32)
    earliest, row = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    has_added_work = network.adds_work.any()
    is_open, scaled = np.empty(nodes, np.bool_), np.empty(nodes)
    for node in range(nodes):
        activity = wide(network.activity[node])
        row[node], is_open[node] = 2 * node, observed[node] == UNKNOWN
        earliest[node] = max(now, network.release[node])
        scaled[node] = plan.cash[node] * plan.rate / rate / count
        if not is_open[node]:
            if state.finish[activity] == UNKNOWN:
                # A running activity's row holds its finish rather than its start.
                low, elapsed = wide(evidence.low[activity]), now - observed[node]
                if len(samples.ranks):
                    discount_rest(uncertainty, samples, activity, low, elapsed, levels[2 * node])
                passed = factor_of(rate, float(elapsed))
                for sample in range(0 if len(samples.ranks) else count):
                    levels[2 * node, sample] = min(samples.factors[activity, sample] / passed, 1)
            elif has_added_work:
                levels[2 * node] = 0
            continue
        for arc in range(network.first_in[node], network.first_in[node + 1]):
            tail, most, lag = network.tail[arc], network.most[arc], network.lag[arc]
            after, at_most, least = 0.0, _signed_factor(rate, float(lag)), FLOOR
            opens = opening_time(network, wide(arc), observed, state.finish)
            is_running = state.finish[network.activity[tail]] == UNKNOWN
            if is_open[tail]:
                after = at_most
                at_most = _signed_factor(rate, float(most + lag)) if most < NEVER else 0.0
            elif most > 0 and is_running:
                least = FLOOR if most == NEVER else float(factor_of(rate, float(opens - now)))
            elif network.adds_work[arc]:
                # The work counts on from a known time, so the tail's row need only be finite.
                at_most, least = 0.0, _signed_factor(rate, float(opens - now))
            else:
                earliest[node] = max(earliest[node], opens)
                continue
            arcs[arc, AFTER_WORK], arcs[arc, AT_MOST], arcs[arc, LEAST] = after, at_most, least
    return Rollouts(
        now=now,
        rate=rate,
        cash=scaled,
        is_open=is_open,
        earliest=earliest,
        release=earliest.astype(np.float64),
        factors=samples.factors,
        arcs=arcs,
        levels=levels,
        row=row,
        stale=new_worklist(nodes),
        changed=np.zeros(nodes, np.bool_),
        changes=np.zeros(1 + nodes, np.int32),
        drifts=np.zeros(nodes, np.bool_),
        drift=np.empty((nodes, count), np.float32),
    )


@vectorised
def _propagate(
    network: Network, rollouts: Rollouts, first: int, as_trial: int
) -> tuple[float, float]:
    """Compute the stale nodes from `first` on, and with a trial all that those move."""
    levels, row, changed = rollouts.levels, rollouts.row, rollouts.changed
    gain = gross = 0.0
    while True:
        node = first = take_next(rollouts.stale, first)
        if node == len(row):
            break
        if not rollouts.is_open[node]:
            continue
        current, out = levels[row[node]], levels[row[node] ^ as_trial]
        own = factor_of(rollouts.rate, rollouts.release[node] - rollouts.now)
        if rollouts.drifts[node]:
            limit = factor_of(rollouts.rate, float(rollouts.earliest[node] - rollouts.now))
            drift = rollouts.drift[node]
            for sample in range(len(out)):
                out[sample] = lesser(own * drift[sample], limit)
        else:
            for sample in range(len(out)):
                out[sample] = own
        for arc in range(network.first_in[node], network.first_in[node + 1]):
            if rollouts.arcs[arc, LEAST] > 0:
                tail = network.tail[arc]
                carry(network, rollouts, wide(arc), levels[row[tail] ^ changed[tail]], out)
        if not as_trial:
            continue
        # Differences are summed, as the totals would drown them in rounding.
        rise, motion = np.float32(0), np.float32(0)
        for sample in range(len(out)):
            difference = out[sample] - current[sample]
            rise += difference
            motion += abs(difference)
        gain += rollouts.cash[node] * rise
        gross += abs(rollouts.cash[node] * rise)
        if motion > 0:
            rollouts.changes[0] += 1
            changed[node], rollouts.changes[rollouts.changes[0]] = True, node
            for place in range(network.first_out[node], network.first_out[node + 1]):
                enlist(rollouts.stale, wide(network.head[network.out_arc[place]]))
    return gain, gross


@inner
def recompute(network: Network, rollouts: Rollouts) -> None:
    """Bring every level in line with the releases."""
    discard_trial(rollouts)
    for node in range(len(rollouts.row)):
        enlist(rollouts.stale, node)
    _propagate(network, rollouts, wide(0), wide(0))


@inner
def try_release(
    network: Network, rollouts: Rollouts, node: int, release: int
) -> tuple[float, float]:
    """What moving one release would gain in money now, and the gains and losses in all.

    Only the nodes that it moves are computed.
    """
    discard_trial(rollouts)
    kept = rollouts.release[node]
    if kept == release:
        return 0.0, 0.0
    rollouts.release[node] = release
    enlist(rollouts.stale, node)
    result = _propagate(network, rollouts, wide(node), wide(1))
    rollouts.release[node] = kept
    return result


@inner
def set_release(network: Network, rollouts: Rollouts, node: int, release: int) -> None:
    try_release(network, rollouts, node, release)
    accept_trial(rollouts)
    rollouts.release[node] = release


@inner
def _place_plan(
    rollouts: Rollouts, plan: Floats, last: Ints, shift: int, is_trial: np.bool_
) -> None:
    """Set every release to a plan's, moved by `shift` but not past `last`. All are by node."""
    for node in range(len(plan)):
        release = max(rollouts.earliest[node], min(plan[node] + shift, last[node]))
        if is_trial and release != rollouts.release[node]:
            enlist(rollouts.stale, node)
        rollouts.release[node] = release


@inner
def try_early_start(network: Network, rollouts: Rollouts, plan: Floats) -> None:
    """A trial with no release dates at all. `plan` is scratch space, by node."""
    discard_trial(rollouts)
    for node in range(len(plan)):
        plan[node], rollouts.release[node] = rollouts.release[node], rollouts.earliest[node]
        enlist(rollouts.stale, node)
    _propagate(network, rollouts, wide(0), wide(1))
    for node in range(len(plan)):
        rollouts.release[node] = plan[node]


@inner
def slide(
    network: Network, rollouts: Rollouts, plan: Floats, last: Ints, stride: int
) -> tuple[int, float]:
    """Move all releases together, by the periods that pay best: the project is ahead or behind.

    Returns those periods, and how the best shift leans from there, between -1 and 1.
    """
    shift, step, direction, failures = wide(0), stride, 1, 0
    earlier = later = 0.0
    _place_plan(rollouts, plan, last, shift, np.bool_(False))
    recompute(network, rollouts)
    while step > 0:
        discard_trial(rollouts)
        _place_plan(rollouts, plan, last, shift + direction * step, np.bool_(True))
        gain = _propagate(network, rollouts, wide(0), wide(1))[0]
        if (gain > 0) == (direction > 0):
            earlier = abs(gain)
        else:
            later = abs(gain)
        if gain > 0:
            accept_trial(rollouts)
            # The way back is known to be worse, which counts as one failure.
            shift, failures = shift + direction * step, 1
            continue
        _place_plan(rollouts, plan, last, shift, np.bool_(False))
        direction, failures = -direction, failures + 1
        if failures == 2:
            step, failures = step // 2, 0
    return int(shift), (earlier - later) / max(earlier + later, 1e-300)


@inner
def accept_trial(rollouts: Rollouts) -> None:
    """Make the last trial's levels current. The caller sets the releases that led to them."""
    for change in range(1, rollouts.changes[0] + 1):
        rollouts.row[rollouts.changes[change]] ^= 1
    discard_trial(rollouts)


@inner
def discard_trial(rollouts: Rollouts) -> None:
    for change in range(1, rollouts.changes[0] + 1):
        rollouts.changed[rollouts.changes[change]] = False
    rollouts.changes[0] = 0


def by_node(network: Network, values: Ints) -> Ints:
    """Spread values by activity over the start nodes. Other nodes get one that holds nothing."""
    spread = np.full(len(network.activity), -NEVER, np.int32)
    spread[network.start_node] = values
    return spread


def plan_of(model: Model, release: Ints, stride: int = 1, *, may_postpone: bool = True) -> Plan:
    """For release dates by activity."""
    network, cash = model.joined
    return Plan(
        network=network,
        release=by_node(network, release).astype(np.float64),
        last=by_node(network, model.rule.latest),
        cash=cash,
        rate=model.cash.rate,
        mean_cash=float(np.abs(model.weights[:END]).sum()) / len(model.ids),
        stride=stride,
        may_postpone=may_postpone,
    )
