"""The commands that repeat the paper's experiments."""

import typer

experiment = typer.Typer(help="Repeat the paper's experiments.", no_args_is_help=True)
