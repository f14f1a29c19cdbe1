"""The options that say what to do with a result."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fronthaul
from app.cli import terminal
from fronthaul.errors import InputError

if TYPE_CHECKING:
    from fronthaul.contract.result import Notice

_PANEL = "Output"


@dataclass(frozen=True)
class Output:
    as_json: Annotated[
        bool, typer.Option("--json", help="Print only the result, as JSON.", rich_help_panel=_PANEL)
    ] = False
    save: Annotated[
        Path | None,
        typer.Option(
            help="Write it to .json, .npz or .mat; its rows, or a codec's plan, to .csv.",
            rich_help_panel=_PANEL,
        ),
    ] = None
    plot: Annotated[
        Path | None, typer.Option(help="Draw it to .png, .svg or .pdf.", rich_help_panel=_PANEL)
    ] = None

    def check(self, source: Path | None, *, results: int = 1) -> None:
        """Before the work, which may take long."""
        from fronthaul.files.encoding import SUFFIXES

        if self.save:
            check_path("--save", self.save, (*SUFFIXES, ".csv"), source)
        if self.plot:
            from fronthaul.plots.style import FORMATS

            check_path("--plot", self.plot, FORMATS)
            if results > 1:
                raise InputError("--plot", f"{results} snapshots", "one, as chosen by --select snapshot=0")

    def deliver(self, outcome: Any) -> None:
        """`outcome` is a result, a study's result, or a batch's list of results and errors."""
        from app.cli import tables
        from fronthaul.files.encoding import as_json

        items = outcome if isinstance(outcome, list) else [outcome]
        errors = {index: item for index, item in enumerate(items) if isinstance(item, Exception)}
        # Each result of a batch keeps its place.
        kept = [None if i in errors else item for i, item in enumerate(items)] if errors else outcome
        terminal.warn(_each_once([item.warnings for i, item in enumerate(items) if i not in errors]))
        if self.save:
            fronthaul.save(self.save, kept)
        if self.as_json:
            sys.stdout.buffer.write(as_json(kept))
        else:
            tables.show(outcome)
        for index, error in errors.items():
            terminal.say(f"Error in snapshot {index}: {error}", aside=True)
        if errors:
            raise typer.Exit(terminal.FAILED)
        if self.plot:
            from fronthaul.plots import plot_allocation, plot_study

            (plot_allocation if isinstance(items[0], fronthaul.Result) else plot_study)(items[0], self.plot)


def check_path(flag: str, path: Path, suffixes: tuple[str, ...], source: Path | None = None) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(flag, repr(str(path)), f"a name that ends in {', '.join(suffixes)}")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(flag, repr(str(path)), "a file in a folder that exists")
    if source and source.exists() and path.exists() and path.samefile(source):
        raise InputError(flag, "the input file", "another name, or the channels would be lost")


def _each_once(per_result: list[list["Notice"]]) -> list["Notice"]:
    """A hundred snapshots would repeat a warning, each time with other figures."""
    first: dict[str, list[Notice]] = {}
    for notices in per_result:
        for code in dict.fromkeys(notice.code for notice in notices):
            first.setdefault(code, [notice for notice in notices if notice.code == code])
    return [notice for notices in first.values() for notice in notices]
