"""Weighted runs, summed up as means, percentiles and histograms."""

import math

import numpy as np

from app.analysis.forecast.results import (
    Amounts,
    Band,
    Bin,
    CashMonth,
    CashPoint,
    Finish,
    FinishBin,
    Times,
)
from core.arrays import Floats, Ints
from core.project.calendar import Timeline
from core.simulation.balances import Balances, Months
from core.simulation.evaluation import estimate

# Just below, so that a level which the chances reach exactly is not lost to rounding.
_LEVELS = np.array([0.1, 0.5, 0.8, 0.9]) - 1e-9
_BINS = 30


def percentiles(values: np.ndarray, chances: Floats) -> np.ndarray:
    """P10, P50, P80 and P90 of each row: the least value that so many runs do not pass."""
    if (chances == chances[0]).all():
        return np.sort(values, axis=1)[:, (_LEVELS * len(chances)).astype(int)]
    return np.quantile(values, _LEVELS, axis=1, weights=chances, method="inverted_cdf").T


def amounts(values: Floats, chances: Floats, exact: bool) -> Amounts:
    p10, p50, p80, p90 = percentiles(values[None], chances)[0].tolist()
    low, high = float(values.min()), float(values.max())
    count = _BINS if high - low > 1e-9 * max(abs(low), abs(high), 1e-200) else 1
    edges = np.linspace(low, high, count + 1)
    shares = np.bincount(np.searchsorted(edges[1:-1], values, "right"), chances, count)
    bins = zip(edges[:-1].tolist(), edges[1:].tolist(), shares.tolist(), strict=True)
    return Amounts(
        **dict(estimate(values, chances if exact else None)),
        p10=p10,
        p50=p50,
        p80=p80,
        p90=p90,
        histogram=[Bin(low=low, high=high, chance=share) for low, high, share in bins],
    )


def times(timeline: Timeline, rows: Ints, chances: Floats, *, closing: bool = False) -> list[Times]:
    # Counting from the first run keeps the mean of a known time exact.
    means = rows[:, 0] + np.einsum("ij,j->i", rows - rows[:, :1], chances)
    date = timeline.date_of
    return [
        Times(
            mean=mean,
            p10=p10,
            p50=p50,
            p80=p80,
            p90=p90,
            mean_date=date(round(mean), closing=closing),
            p10_date=date(p10, closing=closing),
            p50_date=date(p50, closing=closing),
            p80_date=date(p80, closing=closing),
            p90_date=date(p90, closing=closing),
        )
        for mean, (p10, p50, p80, p90) in zip(
            means.tolist(), percentiles(rows, chances).tolist(), strict=True
        )
    ]


def finish(timeline: Timeline, ends: Ints, chances: Floats) -> Finish:
    first = int(ends.min())
    width = math.ceil((int(ends.max()) - first + 1) / _BINS)
    histogram = []
    for number, share in enumerate(np.bincount((ends - first) // width, chances).tolist()):
        low, high = first + number * width, first + (number + 1) * width - 1
        low_date, high_date = (timeline.date_of(end, closing=True) for end in (low, high))
        histogram.append(
            FinishBin(low=low, high=high, chance=share, low_date=low_date, high_date=high_date)
        )
    spread = times(timeline, ends[None], chances, closing=True)[0]
    return Finish(**dict(spread), histogram=histogram)


def cash_curve(timeline: Timeline, balances: Balances, chances: Floats) -> list[CashPoint]:
    means = np.einsum("ij,j->i", balances.balance, chances).tolist()
    bands = percentiles(balances.balance, chances).tolist()
    return [
        CashPoint(time=time, date=timeline.date_of(time), mean=mean, p10=p10, p50=p50, p90=p90)
        for time, mean, (p10, p50, _, p90) in zip(
            balances.times.tolist(), means, bands, strict=True
        )
    ]


def cash_by_month(months: Months, chances: Floats) -> list[CashMonth]:
    def bands(rows: Floats) -> list[Band]:
        means, levels = np.einsum("ij,j->i", rows, chances), percentiles(rows, chances)
        return [
            Band(mean=mean, p10=p10, p50=p50, p90=p90)
            for mean, (p10, p50, _, p90) in zip(means.tolist(), levels.tolist(), strict=True)
        ]

    if not months.names:
        return []
    # Rounded, so that a month in which nothing moves shows no dust.
    nets = bands(np.diff(months.balance, axis=0, prepend=0).round(6))
    receipts = np.diff(np.einsum("ij,j->i", months.received, chances), prepend=0).round(6).tolist()
    return [
        CashMonth(month=name, received=got, paid=round(got - net.mean, 6), net=net, balance=balance)
        for name, got, net, balance in zip(
            months.names, receipts, nets, bands(months.balance), strict=True
        )
    ]
