"""What commands show people: tables, notes, progress and errors. Only results go to standard output."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from fronthaul.contract.tables import Table, printable
from fronthaul.errors import FronthaulError, InputError, ServiceError, WaitTimeoutError
from fronthaul.progress import OnProgress

if TYPE_CHECKING:
    from fronthaul.contract.result import Notice

FAILED, REFUSED, UNAVAILABLE, INTERRUPTED = 1, 2, 3, 130
EXIT_CODES = (
    f"Exit codes: 0 done; {FAILED} the work failed or was cancelled; {REFUSED} the input was refused;"
    f" {UNAVAILABLE} the service could not be used; {INTERRUPTED} interrupted."
)


def say(line: str = "", *, aside: bool = False) -> None:
    stream = sys.stderr if aside else sys.stdout
    # A Windows pipe may have no Greek letters.
    encoding = stream.encoding or "utf-8"
    print(printable(line).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def warn(notices: Iterable["Notice"]) -> None:
    for notice in notices:
        say(f"Warning ({notice.code}): {notice.message}", aside=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for line in Table(header, list(rows)).lines():
        say(line)


@contextmanager
def progress_bar(title: str) -> Iterator[OnProgress | None]:
    """Gives None unless standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    message = progress.TextColumn("{task.fields[message]}", markup=False)
    columns = (*progress.Progress.get_default_columns(), message)
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=1, message="")
        yield lambda update: bar.update(task, completed=update.fraction, message=printable(update.message))


@contextmanager
def exit_codes() -> Iterator[None]:
    """Turns each expected failure of a command into a message and an exit code."""
    try:
        yield
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None
    except BrokenPipeError:
        raise  # Typer ends quietly, as `| head` expects.
    except (FronthaulError, OSError) as error:
        for line in error.faults if isinstance(error, InputError) else [error]:
            say(f"Error: {line}", aside=True)
        for note in getattr(error, "__notes__", []):
            say(note, aside=True)
        if isinstance(error, ServiceError | WaitTimeoutError):
            raise typer.Exit(UNAVAILABLE) from None
        raise typer.Exit(REFUSED if isinstance(error, InputError) else FAILED) from None
