"""The commands that repeat the paper's experiments. They need no service."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from app.cli.failures import plain_failures
from app.experiments import budgets
from core.errors import FloatwiseError, InvalidInputError

if TYPE_CHECKING:
    from policies.ddqn.settings import TrainingSettings

experiment = typer.Typer(
    help="Repeat the paper's experiments, each of which resumes, or the pretraining.",
    no_args_is_help=True,
)
Task = TypeVar("Task")
_LIMITS = {"steps", "episodes", "time_limit"}
_RESULTS = Path("results")


class Variant(StrEnum):
    DDQN = "ddqn"
    DQN = "dqn"
    NO_TARGET = "no_target"


Out = Annotated[Path, typer.Option(help="Each experiment writes into a folder inside this one.")]
Quick = Annotated[bool, typer.Option("--quick", help="A tiny version, to see that it runs.")]
Sizes = Annotated[
    list[int] | None,
    typer.Option("--activities", min=1, max=200, help="A size instead of the paper's; repeatable."),
]
Recorded = Annotated[
    bool, typer.Option("--recorded", help="Train nothing; sum up the runs that are finished.")
]
Instances = Annotated[int | None, typer.Option(min=1, max=1000, help="In each row.")]
Seeds = Annotated[int | None, typer.Option(min=1, max=100, help="Trainings of each kind.")]
Runs = Annotated[
    int | None, typer.Option(min=2, max=100_000, help="Fresh scenarios to test each policy on.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**31, help="That of the first instance.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A training setting: steps=500; repeatable."),
]


def _grid_command(
    name: str,
    description: str,
    sizes: Sequence[int],
    *,
    has_scenarios: bool,
    base: Mapping[str, object] = budgets.GRID_TRAINING,
    usual_instances: int = budgets.INSTANCES,
) -> None:
    @experiment.command(name, help=description)
    def command(
        out: Out = _RESULTS,
        quick: Quick = False,
        activities: Sizes = None,
        instances: Instances = None,
        runs: Runs = None,
        seed: Seed = 0,
        overrides: Overrides = None,
        recorded: Recorded = False,
    ) -> None:
        with plain_failures():
            training = _training(base, quick, overrides)
            from app.experiments.grids import grid
            from app.experiments.running import run_grid

            counts = budgets.QUICK_COUNTS if quick else budgets.SCENARIO_COUNTS
            repeats = instances or (budgets.QUICK_REPEATS if quick else usual_instances)
            tasks = grid(
                sorted(set(activities or (budgets.QUICK_SIZES if quick else sizes))),
                counts if has_scenarios else [None],
                range(seed, seed + repeats),
                runs or (budgets.QUICK_RUNS if quick else budgets.RUNS),
                training,
            )
            _run(run_grid, tasks, out / (f"{name}-quick" if quick else name), recorded)


_grid_command(
    "fixed-scenarios",
    "Experiment 1: projects with 2, 5 or 10 fixed scenarios.",
    budgets.SCENARIO_SIZES,
    has_scenarios=True,
)
_grid_command(
    "perturbations",
    "Experiment 2: projects with independent durations.",
    budgets.PERTURBATION_SIZES,
    has_scenarios=False,
)
_grid_command(
    "full-network",
    "Experiment 2 with the paper's own layers and objective.",
    budgets.FULL_NETWORK_SIZES,
    has_scenarios=False,
    base=budgets.FULL_NETWORK_TRAINING,
    usual_instances=budgets.FULL_NETWORK_INSTANCES,
)


@experiment.command()
def ablation(
    out: Out = _RESULTS,
    quick: Quick = False,
    activities: Sizes = None,
    variant: Annotated[list[Variant] | None, typer.Option(help="Only this; repeatable.")] = None,
    seeds: Seeds = None,
    unscaled: Annotated[
        bool, typer.Option("--unscaled", help="The paper's own network and table of settings.")
    ] = False,
    runs: Runs = None,
    seed: Seed = 0,
    overrides: Overrides = None,
    recorded: Recorded = False,
) -> None:
    """DDQN, DQN and no target network under the paper's algorithm, with learning curves."""
    with plain_failures():
        base = budgets.PAPER_TRAINING if unscaled else budgets.ABLATION_TRAINING
        training = _training(base, quick, overrides)
        from app.experiments.ablation import trainings
        from app.experiments.running import run_ablation

        tasks = trainings(
            sorted(set(activities or (budgets.QUICK_SIZES if quick else budgets.ABLATION_SIZES))),
            [each.value for each in Variant if not variant or each in variant],
            seeds or (budgets.QUICK_REPEATS if quick else budgets.SEEDS),
            seed,
            runs or (budgets.QUICK_RUNS if quick else budgets.RUNS),
            training,
        )
        folder = out / f"ablation{'-unscaled' * unscaled}{'-quick' * quick}"
        _run(run_ablation, tasks, folder, recorded)


@experiment.command()
def example(
    out: Out = _RESULTS,
    quick: Quick = False,
    seeds: Seeds = None,
    overrides: Overrides = None,
    recorded: Recorded = False,
) -> None:
    """Example 1 from scratch, under true NPV and under the paper's objective."""
    with plain_failures():
        bases = [budgets.GRID_TRAINING | change for change in budgets.EXAMPLE_CHANGES]
        tasks = [
            training.model_copy(update={"seed": training.seed + seed})
            for training in dict.fromkeys(_training(base, quick, overrides) for base in bases)
            for seed in range(seeds or (1 if quick else budgets.EXAMPLE_SEEDS))
        ]
        from app.experiments.running import run_examples

        _run(run_examples, tasks, out / f"example{'-quick' * quick}", recorded)


@experiment.command()
def pretrain(
    out: Out = _RESULTS,
    projects: Annotated[
        int, typer.Option(min=1, max=100_000, help="Generated ones to play.")
    ] = budgets.PRETRAINING_PROJECTS,
    seed: Annotated[int, typer.Option(min=0, max=2**31, help="0 gives the shipped network.")] = 0,
    ablation: Annotated[
        bool, typer.Option("--ablation", help="Also train the other variants on the same play.")
    ] = False,
) -> None:
    """Train the network that ships as `pretrained`. It begins anew each time."""
    from rich.console import Console
    from rich.progress import track

    from policies.ddqn import pretraining
    from policies.ddqn.storage import save_network

    with plain_failures(), _writing_to(folder := out / "pretrain"):
        folder.mkdir(parents=True, exist_ok=True)
        result = pretraining.pretrain(
            projects,
            seed,
            pretraining.VARIANTS[: None if ablation else 1],
            lambda numbers: track(numbers, folder.name, console=Console(stderr=True)),
        )
        for variant, network in result.networks.items():
            (folder / f"{variant}.safetensors").write_bytes(save_network(network))
    share = result.bootstrapped / max(result.transitions, 1)
    typer.echo(f"{result.transitions:,} transitions, of which {share:.1%} bootstrap.")
    typer.echo(f"The networks are in {folder}.")


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FloatwiseError(
            f"Cannot write to {folder}: {error.strerror}. Give another --out."
        ) from None


def _training(
    base: Mapping[str, object], quick: bool, overrides: list[str] | None
) -> "TrainingSettings":
    from pydantic import ValidationError

    from policies.ddqn.settings import TrainingSettings

    given: dict[str, object] = {}
    for override in overrides or []:
        name, _, text = override.partition("=")
        given[name] = text
        with suppress(ValueError):
            given[name] = json.loads(text)
    if given.get("preset", base["preset"]) != base["preset"]:
        base = budgets.OTHER_PRESET_TRAINING
    settings = {**base, **(budgets.QUICK_TRAINING if quick else {})}
    if given.keys() & _LIMITS:
        settings = {name: value for name, value in settings.items() if name not in _LIMITS}
    try:
        return TrainingSettings.model_validate(settings | given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InvalidInputError(
            f"--set {' '.join(map(str, fault['loc'][:1]))}: {fault['msg']}. Give NAME=VALUE, with "
            f"one of: {', '.join(TrainingSettings.model_fields)}."
        ) from None


def _run(
    run: Callable[..., Mapping[str, Any]], tasks: Sequence[Task], folder: Path, recorded: bool
) -> None:
    from rich.console import Console
    from rich.progress import track

    from app.experiments.tables import markdown

    def with_bar(missing: Sequence[Task]) -> Iterable[Task]:
        typer.echo(f"{len(tasks) - len(missing)} of {len(tasks)} runs are recorded.", err=True)
        return [] if recorded else track(missing, folder.name, console=Console(stderr=True))

    with _writing_to(folder):
        tables = run(tasks, folder, with_bar)
    for name, table in tables.items():
        typer.echo(f"{name}\n\n{markdown(table)}")
    if tables:
        typer.echo(f"Tables and plots are in {folder}.")
