"""The advice against real outcomes, and what calibration and `min_worth` cost."""

import csv
import json
import random
from functools import partial

import numpy as np

from app.analysis.advice.advice import advise
from app.backtest.fitting import held_out_calibrations, traits_of
from app.backtest.records import Record, read_record
from app.backtest.replay import replayed, summed_up
from app.importers.importing import import_schedule
from app.importers.options import parse_options
from benchmarks.cases import compiled, shared_file
from benchmarks.service import mid_project_states, running_service, timed
from benchmarks.tables import heading, median_seconds, row
from core.arrays import UNKNOWN, Ints
from core.durations.sampling import stream
from core.model import Model, compile_project
from core.network.observing import ready_times
from core.project.report import Report
from core.simulation.episodes import Episodes, Outcomes, start_early
from core.simulation.evaluation import releases_of
from policies.catalog import build_policy

_HOLD_RUNS = {"wk2.xer": 60, "hotel.xer": 4}


def tracked(uncertainty: str) -> list[Record]:
    folder = shared_file("files/tracked")
    with (folder / "INDEX.tsv").open(encoding="utf-8") as index:
        files = {line["file"]: line["period"] for line in csv.DictReader(index, delimiter="\t")}
    terms = {"margin": 0.15, "uncertainty": uncertainty}
    return [
        read_record(
            (folder / name).read_bytes(), name, parse_options(terms | {"period": period}), 1.1
        )
        for name, period in files.items()
    ]


def backtest() -> None:
    """Each project is calibrated on all others but those of its own series."""
    columns = (
        "Made late",
        "Mean delay",
        "Promised",
        "Earned",
        "Lost money",
        "By P80",
        "P10 to P90",
        "Pinball",
    )
    heading("Backtest on finished projects", "Uncertainty", *columns)
    for uncertainty in ("calibrated", "as_given"):
        records = tracked(uncertainty)
        traits = [traits_of(record) for record in records]
        pairs = zip(records, held_out_calibrations(records, traits), strict=True)
        result = summed_up([replayed(record, None, own) for record, own in pairs])
        row(
            uncertainty,
            f"{result.made_late} of {len(records)}",
            f"{result.mean_delay:.1%}",
            f"{result.promised:.0f}",
            "{:.0f} ({:.0f} to {:.0f})".format(result.earned, *result.earned_interval),
            sum(each.earned < 0 for each in result.projects),
            f"{result.finished_by['p80']:.0%}",
            f"{result.within_p10_and_p90:.0%}",
            f"{result.pinball:.4f}",
        )


def holds() -> None:
    """Whole runs, with a decision at every finish and review."""
    columns = "min_worth", "Activities held in a run", "Gain", "Share of the gain"
    heading("Holds on real schedules", "File", *columns)
    for name, runs in _HOLD_RUNS.items():
        data = shared_file(f"files/xer/{name}").read_bytes()
        project = import_schedule(data, name, parse_options({"margin": 0.1})).project
        gains = []
        for least in (0, project.min_worth):
            model = compile_project(project.model_copy(update={"min_worth": least}))
            durations = model.draw(stream("benchmark"), runs)
            outcomes, held = _played(model, durations)
            gains.append(np.mean(outcomes.npv - start_early(model, durations).npv))
            row(name, least, f"{held:.0f}", f"{gains[-1]:,.0f}", f"{gains[-1] / gains[0]:.0%}")


def _played(model: Model, durations: Ints) -> tuple[Outcomes, float]:
    policy, episodes = build_policy(None, model), Episodes(model, durations)
    was_held = np.zeros(durations.shape[::-1], np.bool_)
    while len(episodes.runs):
        states = episodes.states
        release = releases_of(policy, model, states)
        due = np.minimum(release, model.latest_starts_by_row(states))
        for place, run in enumerate(episodes.runs):
            state = states.row(place)
            free_from = np.maximum(ready_times(model.network, state), state.time)
            was_held[run] |= (state.start == UNKNOWN) & (due[place] > free_from)
        episodes.step(release)
    return episodes.outcomes(), float(was_held.sum(axis=1).mean())


def calibrated_decisions() -> None:
    """Each file is imported both ways, and asked in the same states, in turns."""
    heading("Mid-project decisions over HTTP", "Activities", "as_given", "calibrated", "Ratio")
    files = "dslib/C2011-10 Building a House.xlsx", "xer/wk2.xer", "xer/hotel.xer"
    with running_service("--no-worker") as service:
        for file, count in zip(files, (100, 100, 10), strict=True):
            data, paths = shared_file(f"files/{file}").read_bytes(), []
            for uncertainty in ("as_given", "calibrated"):
                options = parse_options(
                    {"margin": 0.1, "progress": False, "uncertainty": uncertainty}
                )
                project = import_schedule(data, file, options).project.model_dump(mode="json")
                paths.append(
                    f"/v1/projects/{service.call('POST', '/v1/projects', project)['id']}/decisions"
                )
                if uncertainty == "as_given":
                    bodies = [
                        json.dumps(state).encode() for state in mid_project_states(project, count)
                    ]
            times = [
                [dict(timed(service, path, bodies))["http.client"][:, 1] for path in paths]
                for _ in range(2)
            ]
            given, calibrated = np.median(times, axis=(0, 2))
            cells = (
                f"{given * 1e3:.1f} ms",
                f"{calibrated * 1e3:.1f} ms",
                f"{calibrated / given:.1f}",
            )
            row(f"{len(project['activities']):,}", *cells)


def parallel() -> None:
    heading("A decision with all activities eligible", "Activities", "Decision", "Times the last")
    works, sizes = [], (200, 2_000, 20_000)
    for size in sizes:
        rng = random.Random(size)
        work = [
            {
                "id": j,
                "duration": {"min": (low := rng.randint(2, 30)), "max": 2 * low},
                "fixed_cost": rng.randint(1, 99),
            }
            for j in range(size - 1)
        ]
        paid = {
            "id": "paid",
            "duration": 0,
            "revenue": 70 * size,
            "predecessors": [*range(size - 1)],
        }
        model = compiled({"discount": {"per_period": 0.999}, "activities": [*work, paid]})
        works.append(partial(advise, model, build_policy(None, model), Report(time=0)))
    times = median_seconds(*works, rounds=7)
    for size, time, last in zip(sizes, times, (None, *times), strict=False):
        row(f"{size:,}", f"{time * 1e3:.1f} ms", f"{time / last:.1f}" if last else "")
