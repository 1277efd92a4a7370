"""Sampled durations, kept as the discount over each."""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Flags, Ints, Singles
from core.durations.sampling import quantiles, stratified_ranks
from core.durations.uncertainty import Uncertainty
from core.jit import inner, kernel, wide

# Factors stop here, so that their products stay normal single-precision numbers.
FLOOR = 1e-18
# Single precision could not tell neighbouring periods apart at a lower rate. Values are all but
# linear in the rate there, so the cash is scaled down instead.
_LEAST_RATE = 1e-5


class Samples(NamedTuple):
    """A stratified sample of durations."""

    ranks: Ints  # [activity, sample]; no rows where the sample was drawn for one state already
    factors: Singles  # [activity, sample]: the discount over the whole duration
    rate: float


def draw_samples(uncertainty: Uncertainty, rate: float, count: int, source: int) -> Samples:
    ranks = stratified_ranks(len(uncertainty.first), count, source)
    samples = Samples(ranks, np.empty(ranks.shape, np.float32), max(rate, _LEAST_RATE))
    fill_factors(uncertainty, samples, np.full(len(ranks), count > 0))
    return samples


def samples_of(durations: Ints, rate: float) -> Samples:
    """For runs [activity, run] that were drawn for one state."""
    rate = max(rate, _LEAST_RATE)
    factors = np.exp(np.multiply(durations, -rate, dtype=np.float32)).clip(FLOOR)
    return Samples(durations[:0], factors, rate)


@kernel
def fill_factors(uncertainty: Uncertainty, samples: Samples, wanted: Flags) -> None:
    for activity in range(len(wanted)):
        if wanted[activity]:
            discount_rest(
                uncertainty, samples, activity, wide(0), wide(0), samples.factors[activity]
            )


@kernel
def discount_rest(
    uncertainty: Uncertainty, samples: Samples, activity: int, low: int, elapsed: int, out: Singles
) -> None:
    """Fill in the discount over what is left of a duration of `low` or more, after `elapsed`."""
    lengths = quantiles(uncertainty, activity, low, len(out))
    ordered = np.empty(len(out), np.float32)
    for rank in range(len(out)):
        if rank > 0 and lengths[rank] == lengths[rank - 1]:
            ordered[rank] = ordered[rank - 1]
        else:
            ordered[rank] = factor_of(samples.rate, float(lengths[rank] - elapsed))
    for sample in range(len(out)):
        out[sample] = ordered[np.uint32(samples.ranks[activity, sample])]


@inner
def factor_of(rate: float, periods: float) -> np.float32:
    return np.float32(max(math.exp(-rate * max(periods, 0.0)), FLOOR))
