"""The `fronthaul` command. Commands import what is slow to load only when they run."""

import os
from typing import Annotated

import typer

import fronthaul
from app.cli import jobs, listing, reproduce, service, solve, studies, transmit
from app.cli.terminal import EXIT_CODES

cli = typer.Typer(
    help="Resource control for a cloud RAN with hybrid RF/FSO fronthaul.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # They print local variables, which may be secrets.
)
cli.command()(service.serve)
cli.command()(service.worker)
cli.command(epilog=EXIT_CODES)(solve.solve)
cli.command(epilog=EXIT_CODES)(transmit.transmit)
cli.command()(listing.inspect)
cli.command()(solve.generate)
cli.add_typer(studies.commands, name="study")
cli.command(epilog=EXIT_CODES)(reproduce.reproduce)
cli.add_typer(jobs.commands, name="jobs")
cli.command(hidden=True)(service.run_api)
cli.command(hidden=True)(service.run_worker)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"fronthaul {fronthaul.__version__}")
        raise typer.Exit


@cli.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    # Kubernetes and Docker's links set NAME_PORT=tcp://… for each service, so for one named fronthaul too.
    if os.environ.get("FRONTHAUL_PORT", "").startswith(("tcp://", "udp://", "sctp://")):
        del os.environ["FRONTHAUL_PORT"]


def main() -> None:
    cli(prog_name="fronthaul")
