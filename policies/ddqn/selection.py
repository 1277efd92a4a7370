"""Which checkpoint to keep."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats

# Fewer sampled runs than this say nothing about a checkpoint.
_FEWEST_RUNS = 16
# Sums that differ by less than this share are taken as equal.
_ROUNDING = 1e-9


def best_checkpoint(npv: Sequence[Floats], exact_weights: Floats | None) -> int:
    """The last checkpoint within one paired standard error of the highest validation NPV.

    `npv` holds each checkpoint's values by run, the untrained one first; any may be cut short.
    Where validation cannot tell checkpoints apart, the one that has learned longest is the better
    bet, unless none differs from the untrained one at all.
    """
    fewest = _FEWEST_RUNS if exact_weights is None else len(exact_weights)
    usable = [number for number, values in enumerate(npv) if len(values) >= fewest]
    if not usable:
        return 0
    runs = min(len(npv[number]) for number in usable)
    values = np.array([npv[number][:runs] for number in usable])
    means = np.average(values, axis=1, weights=exact_weights)
    noise = _ROUNDING * np.abs(values).max()
    shortfalls = values[means.argmax()] - values
    errors = shortfalls.std(axis=1) / runs**0.5 if exact_weights is None else 0.0
    close = np.flatnonzero(means.max() - means <= errors + noise)
    if np.abs(values[close[-1]] - values[0]).max() <= noise:
        return usable[0]
    return usable[int(close[-1])]
