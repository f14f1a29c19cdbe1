"""Where the work is done: on this machine, or by a service."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import fronthaul
from app.cli import terminal
from app.cli.groups import panel_option
from fronthaul.contract.service import API_KEY_VARIABLE, URL_VARIABLE
from fronthaul.progress import Control, OnProgress, Progress

if TYPE_CHECKING:
    from fronthaul import Client, FronthaulError, Request, Result
    from fronthaul.studies import Study


_option = partial(panel_option, "Service")


ApiKey = Annotated[
    str | None, _option("KEY", "Prefer the variable: other users can see a flag.", envvar=API_KEY_VARIABLE)
]


@dataclass(frozen=True)
class Place:
    url: Annotated[str | None, _option("URL", "Have this service do the work.", envvar=URL_VARIABLE)] = None
    api_key: ApiKey = None
    label: Annotated[str | None, _option("TEXT", "Your own name for the job.")] = None
    wait_s: Annotated[
        float, _option("S", "Then cancel the job and give up.", min=0, show_default="no limit")
    ] = math.inf

    def _check(self) -> None:
        if not self.url and self.wait_s < math.inf:
            raise fronthaul.InputError(
                "--wait-s", "no --url", "a service to wait for; here, use --time-limit-s"
            )

    def solve(self, requests: list["Request"]) -> list["Result | FronthaulError"]:
        """With one request, its error is raised."""
        self._check()
        with terminal.progress_bar("Solving") as progress:
            if not self.url:
                return list(_solve_each(requests, progress))
            with self._client() as client:
                if len(requests) == 1:
                    return [client.solve(requests[0], label=self.label, progress=progress)]
                return client.batch(requests, label=self.label, progress=progress)

    def run(self, name: str, study: "Study", workers: int) -> Any:
        from fronthaul.studies.running import run_parts

        self._check()
        fields = {field: getattr(study, field) for field in study.model_fields_set}
        with terminal.progress_bar("Running") as progress:
            if not self.url:
                return study.combine(run_parts([study], workers=workers, progress=progress)[0])
            with self._client() as client:
                return client.study(name, label=self.label, progress=progress, **fields)

    def _client(self) -> "Client":
        return fronthaul.Client(self.url or "", api_key=self.api_key, wait_s=self.wait_s)


def _solve_each(
    requests: list["Request"], progress: OnProgress | None
) -> Iterator["Result | FronthaulError"]:
    whole = Control(math.inf, progress)

    def report(done: int, within: Progress) -> None:
        whole.report((done + within.fraction) / len(requests), within.message)

    for done, request in enumerate(requests):
        report(done, Progress(0, ""))
        try:
            yield fronthaul.solve(request, progress=partial(report, done))
        except fronthaul.SolverError as error:
            if len(requests) == 1:
                raise
            yield error
