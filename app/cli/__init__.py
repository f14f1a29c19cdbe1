"""The `fronthaul` command. Commands import what is slow to load only when they run."""

import typer

from app.cli import service

cli = typer.Typer(
    help="Resource control for a cloud RAN with hybrid RF/FSO fronthaul.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # They print local variables, which may be secrets.
)
cli.command()(service.serve)
cli.command()(service.worker)
cli.command(hidden=True)(service.run_api)
cli.command(hidden=True)(service.run_worker)


def main() -> None:
    cli(prog_name="fronthaul")
