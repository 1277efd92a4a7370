"""One release date for each activity, tuned on sampled scenarios before the project starts."""

import math

import numpy as np

from core.arrays import Floats, Ints, Singles
from core.durations.sampling import stream
from core.durations.source import equally_likely
from core.jit import kernel, vectorised, wide
from core.model import Model
from core.network.arcs import Network
from core.network.solver import optimal_times
from core.simulation.episodes import follow_plan, start_early
from core.simulation.worth import NO_DATE, worthwhile
from core.work import check_work
from policies.lookahead.rollouts import Rollouts, by_node, carry, open_rollouts, plan_of, recompute
from policies.lookahead.samples import FLOOR, Samples, factor_of, samples_of

# Very large projects get fewer rounds, which keeps their first answer within a proxy's patience.
_MOST_ROUNDS, _FEWEST_ROUNDS, _ROUNDS_TIMES_ACTIVITIES = 240, 60, 1_000_000
# Steps shrink from this share of the spread of the end to far less than a period.
_FIRST_STEP, _LAST_STEP = 0.25, 0.03
# One climb sets out from the optimum at this quantile of each duration, which leaves buffers.
_CAUTIOUS = 0.7
# A fractional release is rounded up past either of these, and simulation picks the better plan.
_ROUNDINGS = 0.3, 0.6
# Dates that earn less than these shares of `min_worth` are dropped, in turn.
_THINNING = 0.25, 1.0
# Samples that take turns where they cannot be reshuffled.
_POOL = 8
# Adam's two decay rates, shorter than usual as a climb has few rounds.
_MOMENTUM, _MEMORY = 0.8, 0.98


def tune_plan(model: Model, samples: Samples) -> Ints:
    """Climb from early start and from deterministic optima, since each can stall; keep the best."""
    durations = model.draw(stream("plan selection"), 4 * samples.factors.shape[1])
    typical = durations.mean(axis=1).round(), np.quantile(durations[:, :256], _CAUTIOUS, axis=1)
    plans = [np.zeros(len(durations), np.int32)]
    plans += [optimal_plan(model, lengths.astype(np.int32)) for lengths in typical]
    first_step = max(_FIRST_STEP * float(start_early(model, durations).end.std()), 0.5)
    # Shuffling activities against each other would undo what their durations share.
    pool: list[Singles] = []
    if model.durations.learns:
        pieces = np.array_split(
            model.draw(stream("plan tuning"), _POOL * samples.factors.shape[1]), _POOL, axis=1
        )
        pool = [samples_of(piece, model.cash.rate).factors for piece in pieces]
    for plan in plans.copy():
        tuned = _climb(model, samples, pool, plan, first_step)
        plans += [np.floor(tuned + offset).astype(np.int32) for offset in _ROUNDINGS]
    best = max(plans, key=lambda plan: follow_plan(model, plan, durations).npv.mean())
    if not (least := model.project.min_worth):
        return best
    state, runs = (
        model.initial_state(),
        equally_likely(durations[:, : samples.factors.shape[1]].copy()),
    )
    for share in _THINNING:
        # The dates that remain are tuned again, to make up for those that went.
        few = worthwhile(model, state, best, share * least, runs)
        tuned = _climb(model, samples, pool, few, first_step / 4)
        best = np.where(few == NO_DATE, few, np.floor(tuned + 0.5).astype(np.int32))
    return worthwhile(model, state, best, least, runs)


def optimal_plan(model: Model, durations: Ints) -> Ints:
    """The best starts for these durations, at expected cash and within the latest starts."""
    network, state, latest = (
        model.network,
        model.initial_state(),
        model.latest_starts(model.initial_state()),
    )
    times = optimal_times(
        network,
        model.cash.rate,
        state,
        durations,
        model.weights,
        state.start,
        latest,
        as_bound=False,
    )
    return np.minimum(times[network.start_node], latest)


def _climb(
    model: Model, samples: Samples, pool: list[Singles], plan: Ints, first_step: float
) -> Floats:
    """Adam on fractional releases. New scenarios each round keep it from learning its samples."""
    first = plan_of(model, plan)
    network, latest = first.network, model.latest_starts(model.initial_state())
    last = by_node(network, np.where(plan == NO_DATE, plan, latest))
    samples = samples._replace(factors=samples.factors.copy())
    state = model.initial_state()
    rollouts = open_rollouts(first, model.uncertainty, samples, state, model.evidence())
    release = rollouts.release
    slope, idle, speed, energy = np.zeros((4, len(release)))
    release[:] = np.maximum(rollouts.earliest, np.minimum(first.release, last))
    rounds = min(_MOST_ROUNDS, max(_FEWEST_ROUNDS, _ROUNDS_TIMES_ACTIVITIES // len(plan)))
    for turn, step in enumerate(np.geomspace(first_step, _LAST_STEP, rounds), start=1):
        check_work()
        if pool:
            rollouts.factors[:] = pool[turn % len(pool)]
        else:
            reshuffle(rollouts.factors, turn)
        _fresh_slopes(network, rollouts, slope, idle)
        speed += (1 - _MOMENTUM) * (slope - speed)
        energy += (1 - _MEMORY) * (slope**2 - energy)
        pace = speed / (1 - _MOMENTUM**turn) / np.sqrt(energy / (1 - _MEMORY**turn) + 1e-300)
        release[:] = np.maximum(rollouts.earliest, np.minimum(release + idle + step * pace, last))
    return release[network.start_node]


@kernel
def reshuffle(factors: Singles, turn: int) -> None:
    """Rotate each activity's samples against the others', which makes new scenarios of them."""
    count = factors.shape[1]
    twice = np.empty(2 * count, np.float32)
    for activity in range(len(factors)):
        offset = np.uint64(((activity + 1) * (2 * turn + 1) * 2654435761 >> 11) % count)
        for sample in range(count):
            twice[sample] = twice[np.uint64(sample + count)] = factors[activity, sample]
        for sample in range(count):
            factors[activity, sample] = twice[offset + np.uint64(sample)]


@kernel
def _fresh_slopes(network: Network, rollouts: Rollouts, slope: Floats, idle: Floats) -> None:
    recompute(network, rollouts)
    carried = np.empty(rollouts.levels.shape[1], np.float32)
    _slopes(network, rollouts, 1 / max(np.abs(rollouts.cash).max(), 1e-300), slope, idle, carried)


@vectorised
def _slopes(
    network: Network,
    rollouts: Rollouts,
    scale: float,
    slope: Floats,
    idle: Floats,
    carried: Singles,
) -> None:
    """Follow the cash back along the links that bind, to the release that holds it.

    `slope` is in proportion to what a later release gains. A release that holds nothing has no
    slope; `idle` is then how far it is worth moving for free.
    """
    levels, row = rollouts.levels, rollouts.row
    count, zero = levels.shape[1], np.float32(0)
    # The trial rows gather the cash that moves with each node.
    for node in range(len(row)):
        current, flow = np.uint32(row[node]), np.uint32(row[node] ^ 1)
        cash = np.float32(rollouts.cash[node] * scale)
        for sample in range(count):
            levels[flow, sample] = cash * levels[current, sample]
    for node in range(len(row) - 1, -1, -1):
        current, flow = np.uint32(row[node]), np.uint32(row[node] ^ 1)
        own = factor_of(rollouts.rate, rollouts.release[node] - rollouts.now)
        held_cash, passing, highest = zero, zero, zero
        for sample in range(count):
            moved = levels[flow, sample]
            held = moved if levels[current, sample] >= own else zero
            levels[flow, sample] = moved - held
            held_cash += held
            passing += moved
            highest = max(highest, levels[current, sample])
        slope[node] = -held_cash if own > FLOOR else 0.0
        idle[node] = math.log(own / highest) / rollouts.rate if passing < 0 else 0.0
        for arc in range(network.first_in[node], network.first_in[node + 1]):
            tail = network.tail[arc]
            for sample in range(count):
                carried[sample] = 1
            carry(network, rollouts, wide(arc), levels[row[tail]], carried)
            target = np.uint32(row[tail] ^ 1)
            for sample in range(count):
                moved = levels[flow, sample]
                bound = moved if carried[sample] <= levels[current, sample] else zero
                levels[flow, sample] = moved - bound
                levels[target, sample] += bound
