"""`fronthaul jobs`: list, show and cancel the jobs of a service."""

import json
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

import fronthaul
from app.cli import terminal
from app.cli.groups import grouped
from app.cli.outputs import Output
from app.cli.places import ApiKey
from app.cli.terminal import EXIT_CODES, exit_codes
from fronthaul.contract.service import DEFAULT_URL, URL_VARIABLE

if TYPE_CHECKING:
    from fronthaul import Client, Job

commands = typer.Typer(
    help="List, show and cancel a service's jobs.", no_args_is_help=True, epilog=EXIT_CODES
)

JobId = Annotated[str, typer.Argument(metavar="ID", help="As `fronthaul jobs list` shows it.")]
_COLUMNS = ("id", "status", "kind", "created_at", "progress", "label")


@dataclass(frozen=True)
class Service:
    url: Annotated[
        str, typer.Option(metavar="URL", envvar=URL_VARIABLE, help="The service.", rich_help_panel="Service")
    ] = DEFAULT_URL
    api_key: ApiKey = None

    def client(self) -> "Client":
        return fronthaul.Client(self.url, api_key=self.api_key, wait_s=math.inf)


@commands.command("list")
@grouped
@exit_codes()
def list_jobs(
    service: Service,
    status: Annotated[
        str | None, typer.Option(metavar="NAME", help="queued, running, succeeded, failed or cancelled.")
    ] = None,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="Only the jobs with this label.")] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="The most to show.")] = 50,
    as_json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """List your jobs, newest first."""
    with service.client() as client:
        jobs = client.jobs(status=status, label=label, limit=limit)
    if as_json:
        terminal.say(json.dumps([_summary(job) for job in jobs]))
    else:
        rows = ([("" if cell is None else str(cell)) for cell in _summary(job).values()] for job in jobs)
        terminal.table(_COLUMNS, rows)


@commands.command()
@grouped
@exit_codes()
def show(
    job_id: JobId,
    service: Service,
    output: Output,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the job to end.")] = False,
) -> None:
    """Show a job's status, and its result if it has one."""
    with service.client() as client:
        job = client.job(job_id)
        terminal.say(_status(job), aside=True)
        if job.pending and not wait:
            if output.as_json or output.save or output.plot:
                raise fronthaul.WaitTimeoutError("The job has no result yet. Add --wait.")
            return
        with terminal.progress_bar("Waiting") as progress:
            result = client.wait(job, progress=progress)
    output.check(None, results=len(result) if isinstance(result, list) else 1)
    output.deliver(result)


@commands.command()
@grouped
@exit_codes()
def cancel(job_id: JobId, service: Service) -> None:
    """Cancel a queued or running job. One that has ended stays as it is."""
    with service.client() as client:
        terminal.say(_status(client.cancel(job_id)))


def _summary(job: "Job") -> dict[str, object]:
    created, done = (
        job.created_at.isoformat(timespec="seconds"),
        job.progress and round(job.progress.fraction, 2),
    )
    return dict(zip(_COLUMNS, (job.id, job.status, job.kind, created, done, job.label), strict=True))


def _status(job: "Job") -> str:
    done = f", {job.progress.fraction:.0%} done" if job.progress else ""
    return f"Job {job.id} ({job.kind}): {job.status}{done}"
