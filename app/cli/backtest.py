"""`floatwise backtest`: what the advice would have earned on finished projects."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.failures import ExitCode, plain_failures
from app.cli.import_options import with_flags, with_import_options
from app.cli.options import AsJson, BuiltIn
from app.cli.output import print_json, say

if TYPE_CHECKING:
    from app.backtest.replay import Backtest

# Without a price, waiting would risk nothing.
_MARGIN = "0.15"


@with_import_options
def backtest(
    files: Annotated[
        list[Path],
        typer.Argument(exists=True, dir_okay=False, help="Schedules of finished projects."),
    ],
    policy: BuiltIn = None,
    allowance: Annotated[
        float,
        typer.Option(min=0.1, max=10, help="The deadline, as a multiple of the planned length."),
    ] = 1.1,
    cross_validate: Annotated[
        bool,
        typer.Option("--cross-validate", help="Calibrate for each project on the unlike others."),
    ] = False,
    fit: Annotated[
        Path | None, typer.Option(dir_okay=False, help="Only fit a calibration, and write it here.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Draw how the forecasts held, as a PNG file."),
    ] = None,
    as_json: AsJson = False,
    **options: str | None,
) -> None:
    """Replay finished projects under the advice, without a server."""
    from app.backtest import fitting, records, replay
    from app.importers.options import parse_options
    from core.errors import FloatwiseError

    for flag, path in (("--fit", fit), ("--plot", plot)):
        if path and not path.parent.is_dir():
            raise typer.BadParameter(f"there is no folder {path.parent}", param_hint=flag)
    if not (options["margin"] or options["contract_value"]):
        options["margin"] = _MARGIN
    with plain_failures(ExitCode.INPUT_REFUSED, with_flags):
        settings, finished = parse_options(options), []
        for file in files:
            try:
                finished.append(
                    records.read_record(file.read_bytes(), file.name, settings, allowance)
                )
            except FloatwiseError as error:
                error.message = f"{file.name}: {error.message}"
                raise
        traits = [fitting.traits_of(record) for record in finished] if fit or cross_validate else []
        if fit:
            fit.write_text(fitting.calibration_of(traits).model_dump_json(indent=2) + "\n")
            say(f'Fitted to {len(traits)} projects. Import with --calibration "$(cat {fit})".')
            return
        own = (
            fitting.held_out_calibrations(finished, traits)
            if cross_validate
            else [None] * len(files)
        )
        result = replay.summed_up(
            [replay.replayed(r, policy, c) for r, c in zip(finished, own, strict=True)]
        )
    if as_json:
        print_json(result.model_dump(mode="json"))
    else:
        _show(result)
    if plot:
        from app.backtest.plot import save_calibration_plot

        save_calibration_plot(result, plot.with_suffix(".png"))


def _show(result: "Backtest") -> None:
    for each in result.projects:
        late = " It was made late." if each.is_made_late else ""
        say(
            f"{each.name}: earned {each.earned:.0f} of {each.promised:.0f} promised; took "
            f"{each.recorded_end:,} periods, forecast {each.forecast['p10']:,} to "
            f"{each.forecast['p90']:,}.{late}"
        )
    interval = (
        " (95% interval {:.0f} to {:.0f})".format(*result.earned_interval)
        if result.earned_interval
        else ""
    )
    say()
    say(f"Made late: {result.made_late} of {len(result.projects)}", bold=True)
    say(f"Mean delay against early start: {result.mean_delay:.1%}")
    say(
        f"Earned: {result.earned:.0f} basis points of cost{interval}",
        bold=True,
    )
    say(f"Promised: {result.promised:.0f}")
    say(f"Finished by P80: {result.finished_by['p80']:.0%}")
    say(f"Finished between P10 and P90: {result.within_p10_and_p90:.0%}")
    say(f"Pinball loss: {result.pinball:.4f}")
    say()
    say(
        "Each activity took its recorded time, whenever it started. Work with float is often "
        "stretched because it can be, so this is a hard test."
    )
