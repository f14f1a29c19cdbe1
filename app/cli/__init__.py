"""The `fronthaul` command. Commands import what is slow to load only when they run."""

import typer

from app.cli import jobs, reproduce, service, solve, studies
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
cli.command()(solve.generate)
cli.add_typer(studies.commands, name="study")
cli.command(epilog=EXIT_CODES)(reproduce.reproduce)
cli.add_typer(jobs.commands, name="jobs")
cli.command(hidden=True)(service.run_api)
cli.command(hidden=True)(service.run_worker)


def main() -> None:
    cli(prog_name="fronthaul")
