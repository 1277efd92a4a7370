"""The `floatwise` command. Commands import what they need as they run, so help comes at once."""

import typer

from app.cli import experiments, processes

cli = typer.Typer(
    help="Tells a project which activities to start now to maximise its expected NPV.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # Loading Rich would take most of the time of --help.
    pretty_exceptions_enable=False,
)
cli.command()(processes.serve)
cli.command()(processes.worker)
cli.add_typer(experiments.experiment, name="experiment")
