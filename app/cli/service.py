"""`fronthaul serve` and `fronthaul worker`, and the hidden commands that their children run."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli.origins import read_origins
from app.settings import SHORTEST_API_KEY, Settings
from fronthaul.contract.service import DEFAULT_HOST, DEFAULT_PORT
from fronthaul.threads import share_cores_among, usable_cores

MOST_DEFAULT_WORKERS = 4
#: The embedded store has connections for no more.
MOST_API_PROCESSES = 32


def _option(name: str, meaning: str, **more: Any) -> Any:
    variable = "FRONTHAUL_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, help=meaning, **more)


LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"], _option("log-level", "At info, each job gets two lines.")
]


def serve(
    host: Annotated[str, _option("host", "Any address but loopback needs an API key.")] = DEFAULT_HOST,
    port: Annotated[int, _option("port", "0 picks a free one.", min=0, max=65535)] = DEFAULT_PORT,
    workers: Annotated[
        int | None,
        _option(
            "workers",
            "Workers in each of the two lanes. 0 runs the API alone.",
            min=0,
            show_default=f"one per core, up to {MOST_DEFAULT_WORKERS}",
        ),
    ] = None,
    api_processes: Annotated[
        int,
        _option(
            "api-processes",
            "They share the port. One feeds about two workers.",
            min=1,
            max=MOST_API_PROCESSES,
        ),
    ] = 1,
    data_dir: Annotated[
        Path | None,
        _option("data-dir", "Where the embedded store keeps jobs.", show_default="~/.local/state/fronthaul"),
    ] = None,
    redis_url: Annotated[str, _option("redis-url", "Use this Redis in place of the embedded store.")] = "",
    api_keys: Annotated[
        str, _option("api-keys", "Comma-separated. Prefer the variable: other users can see a flag.")
    ] = "",
    allow_no_key: Annotated[
        bool, _option("allow-no-key", "Serve any address and host name with no API key.")
    ] = False,
    allowed_origins: Annotated[
        str, _option("allowed-origins", "Comma-separated sites whose pages may call the service.")
    ] = "",
    retention_s: Annotated[
        float, _option("retention-s", "How long a job is kept after it ends.", min=1)
    ] = Settings.retention_s,
    retention_mb: Annotated[
        float,
        _option("retention-mb", "Past this size in MiB, the oldest ended jobs expire.", min=0, max=2**20),
    ] = Settings.retention_mb,
    max_queue: Annotated[
        int, _option("max-queue", "Queued and running jobs in each lane. More get 429.", min=1)
    ] = Settings.max_queue,
    max_body_mb: Annotated[
        float, _option("max-body-mb", "The largest body in MiB, after decompression.", min=0.01, max=256)
    ] = Settings.max_body_mb,
    log_level: LogLevel = "info",
) -> None:
    """Run the API, the workers and an embedded store, until Ctrl-C or SIGTERM."""
    from app.supervisor.embedded import EmbeddedStore
    from app.supervisor.listener import listen
    from app.supervisor.service import Supervisor
    from worker.layout import Lane

    settings = Settings(
        redis_url=redis_url and _checked_url(redis_url),
        api_keys=_checked_keys(api_keys),
        allow_no_key=allow_no_key,
        allowed_origins=read_origins(allowed_origins, has_keys=bool(api_keys)),
        retention_s=retention_s,
        retention_mb=retention_mb,
        max_queue=max_queue,
        max_body_mb=max_body_mb,
        log_level=log_level,
    )
    with _supervising(log_level):
        store = None if redis_url else EmbeddedStore(data_dir or _default_data_dir())
        listener = listen(host, port, settings)
        count = min(usable_cores(), MOST_DEFAULT_WORKERS) if workers is None else workers
        settings = replace(settings, redis_url=store.url) if store else settings
        Supervisor(settings, dict.fromkeys(Lane, count), listener, store, api_processes).run()


def worker(
    redis_url: Annotated[str, _option("redis-url", "The Redis that the API uses.")],
    workers: Annotated[int, _option("workers", "Workers in each lane served.", min=1)] = 1,
    lane: Annotated[
        Literal["quick", "long"] | None, _option("lane", "Serve only this lane.", show_default="both")
    ] = None,
    log_level: LogLevel = "info",
) -> None:
    """Add workers to a service, from any machine that reaches its Redis."""
    from app.supervisor.service import Supervisor
    from worker.layout import Lane

    settings = Settings(redis_url=_checked_url(redis_url), log_level=log_level)
    with _supervising(log_level):
        Supervisor(settings, dict.fromkeys([Lane(lane)] if lane else Lane, workers)).run()


def run_api(descriptor: int) -> None:
    from app.http import server
    from worker import logs

    settings = Settings.from_environment()
    logs.configure("api", settings.log_level)
    server.run_api(settings, socket.socket(fileno=descriptor))


def run_worker(lane: str, name: str, lane_workers: int) -> None:
    from worker import logs, process
    from worker.layout import Lane

    settings = Settings.from_environment()
    logs.configure("worker", settings.log_level)
    share_cores_among(lane_workers)  # The long lane's workers give way to the quick lane's.
    process.run_worker(settings.redis_url, Lane(lane), name)


@contextmanager
def _supervising(log_level: str) -> Iterator[None]:
    from app.supervisor.children import StartError
    from worker import logs

    logs.configure("supervisor", log_level)
    try:
        yield
    except StartError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None


def _checked_url(url: str) -> str:
    from worker.preflight import check_url

    try:
        check_url(url)
    except ValueError as error:
        raise typer.BadParameter(f"expected {error}", param_hint="--redis-url") from None
    return url


def _checked_keys(listed: str) -> list[str]:
    keys = [key.strip() for key in listed.split(",")] if listed else []
    if any(len(key) < SHORTEST_API_KEY or not (key.isascii() and key.isprintable()) for key in keys):
        expected = f"each needs {SHORTEST_API_KEY} or more ASCII characters, as from `openssl rand -hex 16`"
        raise typer.BadParameter(expected, param_hint="--api-keys")
    return keys


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "fronthaul"
