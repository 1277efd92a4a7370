"""What the network is told about one activity, from look-ahead's rollouts.

Look-ahead counts the few runs in which a wait delays a payment, with all later dates held fixed.
These features describe the whole spread of the activity's float instead, both under those dates
and with none. None has a unit, and scales bring each to about -2 to 2. Stored networks depend on
their order and meaning.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import UNKNOWN, Floats, Ints, Singles
from core.jit import inlined, inner, vectorised, wide
from core.network.arcs import END, Network
from core.state import State
from policies.ddqn.questions import Question
from policies.ddqn.summary import summarise
from policies.lookahead.rollouts import LEAST, Plan, Rollouts, carry, try_early_start
from policies.lookahead.sampled import Decision
from policies.lookahead.samples import factor_of

# Where each group begins in a question's features.
PROGRESS, _PROJECT, _WAIT, _FLOAT, QUEUE = 0, 6, 17, 29, 48
# An outlook's figures: the interest on all income to come, which is 0 until `survey` has run; the
# delay of the end by release dates; the spread of the end; and the number of eligible activities.
INTEREST, DELAY, SPAN, WAITING = range(4)
_ONE = np.float32(1)


class Stated(NamedTuple):
    """What the project itself says, whatever the state."""

    planned: Ints
    longest: Ints
    learns: bool
    min_worth: float


class Outlook(NamedTuple):
    """What all questions of one decision share. Times are discount factors, by sample."""

    tails: Singles  # [node, sample]: the longest path to the end
    early_end: Singles  # with no release dates
    first_finish: Singles  # of the work under way
    scratch: Singles  # [2, sample]
    dates: Floats  # by node
    figures: Floats


class Wait(NamedTuple):
    """Look-ahead's view of starting `periods` after `offset` from now. Money is as of now."""

    offset: int
    periods: int
    gain: float
    loss: float
    quiet_gain: float  # in the runs that bring no news before the offset
    quiet_loss: float
    quiet_share: float
    longer_balance: float  # of a longer wait: its advantage over its gross
    best_periods: int
    best_advantage: float  # of waiting on from the offset until then


@inner
def describe_progress(stated: Stated, state: State, features: Singles) -> None:
    """How far the project has come and, where that says anything of the rest, how it has gone."""
    finished = on_plan = actual = planned = whole = misses = 0.0
    for activity in range(len(state.start)):
        plan, length = stated.planned[activity], state.finish[activity] - state.start[activity]
        whole += plan
        if state.finish[activity] != UNKNOWN and plan > 0:
            finished, on_plan = finished + 1, on_plan + (length == plan)
            actual, planned = actual + length, planned + plan
            misses += abs(math.log((length + 0.5) / (plan + 0.5)))
    learns = 1.0 * stated.learns
    values = (
        3 * planned / max(whole, 1) - 1,
        learns,
        learns * (math.log1p(finished) - 2),
        learns * 3 * math.log((actual + 0.1 * whole + 1) / (planned + 0.1 * whole + 1)),
        learns * (4 * (on_plan + 1) / (finished + 2) - 2),
        learns * 3 * misses / (finished + 2),
    )
    _put(features, PROGRESS, values)


@inlined
def _put(features: Singles, first: int, values: tuple[float, ...]) -> None:
    for place in range(len(values)):
        features[first + place] = min(max(values[place], -8.0), 8.0)


@inlined
def _periods(sooner: float, later: np.float32, per_rate: np.float32) -> float:
    """Between two discount factors: nearly their logarithm's difference, and never infinite."""
    return float(2 * (sooner - later) / (sooner + later) * per_rate)


@vectorised
def _moments(values: Singles) -> tuple[float, float, float]:
    """The mean; and the deviations below and above it, as if each side were mirrored."""
    mean = below = above = np.float32(0)
    for sample in range(len(values)):
        mean += values[sample]
    mean /= np.float32(len(values))
    for sample in range(len(values)):
        below += min(values[sample] - mean, np.float32(0)) ** 2
        above += max(values[sample] - mean, np.float32(0)) ** 2
    return float(mean), math.sqrt(2 * below / len(values)), math.sqrt(2 * above / len(values))


@vectorised
def _gaps(scale: float, sooner: Singles, later: Singles, rate: float, out: Singles) -> None:
    factor, per_rate = np.float32(scale), np.float32(1 / rate)
    for sample in range(len(out)):
        out[sample] = _periods(max(float(factor * sooner[sample]), 1e-30), later[sample], per_rate)


@vectorised
def _share_below(values: Singles, limit: float, blur: float) -> float:
    top, slope, total = np.float32(limit + blur / 2), np.float32(1 / blur), np.float32(0)
    for sample in range(len(values)):
        total += min(max((top - values[sample]) * slope, np.float32(0)), _ONE)
    return float(total) / len(values)


@vectorised
def _quiet_change(values: Singles, mean: float, first_finish: Singles, limit: np.float32) -> float:
    """How far the runs without news lie from the mean. A few such runs count for little."""
    total, count, centre = np.float32(0), np.float32(4), np.float32(mean)
    for sample in range(len(values)):
        is_quiet = np.float32(first_finish[sample] < limit)
        total += is_quiet * (values[sample] - centre)
        count += is_quiet
    return float(total / count)


@vectorised
def _fill_tails(network: Network, rollouts: Rollouts, tails: Singles) -> None:
    for node in range(len(tails)):
        for sample in range(tails.shape[1] if rollouts.is_open[node] else 0):
            tails[node, sample] = 1
    for node in range(len(tails) + END, -1, -1):
        for arc in range(network.first_in[node], network.first_in[node + 1]):
            if rollouts.arcs[arc, LEAST] > 0 and rollouts.is_open[network.tail[arc]]:
                carry(network, rollouts, wide(arc), tails[node], tails[network.tail[arc]])


@inner
def survey(
    plan: Plan, decision: Decision, state: State, outlook: Outlook, features: Singles
) -> None:
    """Fill in the outlook, and the features of the project as a whole."""
    network, rollouts, gaps = plan.network, decision.rollouts, outlook.scratch[0]
    levels, row, end = rollouts.levels, rollouts.row, len(rollouts.row) + END
    summary = summarise(network, decision, state, wide(outlook.figures[WAITING]))
    _fill_tails(network, rollouts, outlook.tails)
    try_early_start(network, rollouts, outlook.dates)
    for sample in range(len(gaps)):
        outlook.early_end[sample] = levels[row[end] ^ rollouts.changed[end], sample]
    end_level = _moments(levels[row[end]])[0]
    income = costs = ahead = 1e-300
    for node in range(len(row)):
        if rollouts.is_open[node] and rollouts.cash[node] != 0:
            level = _moments(levels[row[node]])[0]
            value = rollouts.cash[node] * level * len(gaps)
            income, costs = income + max(value, 0), costs + max(-value, 0)
            ahead += max(value, 0) * (level > end_level * (1 + rollouts.rate))
    _gaps(1.0, outlook.early_end, levels[row[end]], rollouts.rate, gaps)
    delay, undelayed = _moments(gaps)[0], _share_below(gaps, 0.5, 0.5)
    _, later, sooner = _moments(outlook.early_end)
    span = 1 + summary.end_spread
    outlook.figures[INTEREST], outlook.figures[DELAY], outlook.figures[SPAN] = (
        income * rollouts.rate,
        delay,
        span,
    )
    values = (
        math.asinh(summary.shift / span),
        summary.lean,
        math.log1p(summary.to_end / span) - 2,
        math.log(span) - 1.5,
        math.log1p(summary.running) - 1,
        math.log1p(summary.waiting) - 1,
        3 * summary.decided_by_running,
        3 * math.sqrt(summary.revealed_next),
        4 * costs / (income + costs) - 1,
        2 * ahead / income,
        2 * math.log((later + rollouts.rate) / (sooner + rollouts.rate)),
    )
    _put(features, _PROJECT, values)
    _put(features, _FLOAT, (math.asinh(2 * delay / span), 3 * undelayed - 1.5))


@inner
def _odds(gain: float, loss: float) -> float:
    """The logarithm of gain over loss, kept finite. It falls about linearly with a wait."""
    return math.log((gain + 0.02 * loss + 1e-300) / (loss + 0.02 * gain + 1e-300)) / 2


@inner
def describe_wait(
    plan: Plan,
    stated: Stated,
    decision: Decision,
    outlook: Outlook,
    wait: Wait,
    question: Question,
) -> None:
    """The rollouts must have the activity start at the wait's offset."""
    network, rollouts, stake = plan.network, decision.rollouts, question["stake"]
    node, span = wide(network.start_node[question["activity"]]), outlook.figures[SPAN]
    interest = abs(plan.cash[node]) * plan.rate * wait.periods
    planned = max(plan.release[node], 0) + decision.shift - question["time"]
    values = (
        question["advantage"] / 2,
        _odds(wait.gain, wait.loss),
        _odds(wait.quiet_gain, wait.quiet_loss),
        math.log(wait.quiet_share + 0.01) / 2,
        _odds(1 + wait.longer_balance, 1 - wait.longer_balance),
        math.asinh(wait.best_advantage / stake),
        math.asinh((wait.best_periods - wait.offset) / wait.periods),
        4 * stake / (stake + interest) - 2,
        math.log1p(wait.offset / span),
        math.log1p(min(plan.last[node] - question["time"], 8 * span) / span) - 1,
        math.asinh(planned / span),
        math.log1p(stated.min_worth / stake) / 2,
    )
    _put(question["features"], _WAIT, values)
    _describe_float(network, rollouts, outlook, wait, node, question)


@inner
def _describe_float(
    network: Network,
    rollouts: Rollouts,
    outlook: Outlook,
    wait: Wait,
    node: int,
    question: Question,
) -> None:
    """Its float to the end, under the plan and under early start, and to its next successor."""
    levels, row, rate = rollouts.levels, rollouts.row, rollouts.rate
    gaps, carried, tail = outlook.scratch[0], outlook.scratch[1], outlook.tails[node]
    interest, delay, span = outlook.figures[INTEREST], outlook.figures[DELAY], outlook.figures[SPAN]
    start, quiet = factor_of(rate, float(wait.offset)), factor_of(rate, wait.offset + 0.5)
    # Waiting breaks even where it delays all income with this chance.
    fractile = min(max(question["stake"] / wait.periods / interest, 1e-5), 1.0)

    def risk(limit: float, blur: float) -> float:
        return math.log(_share_below(gaps, limit, blur) / fractile + 0.05) / 2

    _gaps(float(start), tail, levels[row[END]], rate, gaps)
    mean, below, above = _moments(gaps)
    scale = below + 0.5 * wait.periods
    held = risk(0.2 * scale, 0.4 * scale), risk(0.5 * scale, scale)
    news = _quiet_change(gaps, mean, outlook.first_finish, quiet) / scale
    _gaps(float(start), tail, outlook.early_end, rate, gaps)
    early, early_below, _ = _moments(gaps)
    blur = 0.5 * scale + wait.periods
    free = risk(0.5, blur), risk(0.5 - delay / 2, blur), risk(0.5 * scale, 2 * blur)
    length, own_later, _ = _moments(tail)
    pushes, room = 0.0, 8 * scale
    for place in range(network.first_out[node], network.first_out[node + 1]):
        arc = wide(network.out_arc[place])
        for sample in range(len(carried)):
            carried[sample] = 1
        carry(network, rollouts, arc, levels[row[node]], carried)
        _gaps(1.0, carried, levels[row[network.head[arc]]], rate, gaps)
        pushes, room = max(pushes, _share_below(gaps, 0.5, 0.5)), min(room, _moments(gaps)[0])
    own, own_spread, _ = _moments(rollouts.factors[question["activity"]])
    values = (
        math.log(fractile) / 2 + 2,
        *held,
        *free,
        mean / scale - 2,
        early / (early_below + 0.5 * wait.periods) - 1.5,
        math.log(scale / span),
        math.log((above + 0.5 * wait.periods) / scale) * 2,
        3 * news,
        2 * own_later / length / rate / scale - 1,
        math.log1p(-math.log(length) / rate / scale) - 1.5,
        3 * pushes - 1,
        math.log1p(max(room, 0) / scale) * 2 - 1,
        math.log1p(-math.log(own) / rate / scale) - 0.5,
        2 * own_spread / own / rate / scale - 1,
    )
    _put(question["features"], _FLOAT + 2, values)
