"""What a file holds and how it would be read, for someone who has yet to choose the options."""

from typing import Any

from fronthaul.contract.result import Answer, Notice
from fronthaul.errors import Fault, InputError, encodable
from fronthaul.files import completion, readers, selection
from fronthaul.files.arrays import axes_of
from fronthaul.files.interpretation import Interpretation
from fronthaul.files.loader import interpretations
from fronthaul.files.names import likeness, outline
from fronthaul.files.options import LoadOptions
from fronthaul.files.readers import MAX_BYTES, Source
from fronthaul.files.readers.tree import Budget, Kind, Unreadable
from fronthaul.files.reading import Reading, in_words

MOST_VARIABLES = 200
MOST_ALTERNATIVES = 24


class FileVariable(Answer):
    name: str
    """As the option `variables` takes it."""
    shape: list[int]
    """If its parts differ in size, that of the first stands for all."""
    kind: Kind
    axes: list[str]
    """The file's own names for the axes, if it has any."""
    used_as: str | None
    """The field of the request that it is read as."""
    unreadable: str | None
    """What it is, if it cannot be read."""

    def size(self) -> str:
        return "×".join(map(str, self.shape)) or "1"


class FileReading(Answer):
    """One way to read H. The sizes are those after `select` and `subbands`."""

    axes: str
    """As the option `axes` takes it."""
    words: str
    """Such as `2 RUs × 8 antennas, 16 users, 100 snapshots`."""
    antennas: list[int]
    """Per RU."""
    users: int
    subbands: int
    snapshots: int


class Listing(Answer):
    """The variables of a file, and what `load` makes of them with the same options."""

    variables: list[FileVariable]
    """Those that are used come first, then the likeliest channels. Of a list of requests, the first one's."""
    unlisted_variables: int
    """How many more there are."""
    reading: FileReading | None
    """Null until the options say enough."""
    ambiguous: bool
    """Whether H can be read in several ways. Then ask which is meant before solving."""
    alternatives: list[FileReading]
    """Other readings that fit."""
    missing_links: list[completion.Link]
    """The fronthaul links that neither the file nor the options give."""
    faults: list[Fault]
    """Why `load` would refuse the file. Empty if it would not."""
    warnings: list[Notice]

    def __str__(self) -> str:
        return "\n".join([*map(_line, self.variables), *self.summary()])

    def summary(self) -> list[str]:
        lines = [f"There are {self.unlisted_variables:,} more variables."] * bool(self.unlisted_variables)
        if self.reading:
            lines.append(f"H is read as {self.reading.axes}: {self.reading.words}.")
        if self.ambiguous:
            lines.append(f"This is ambiguous. H could {'also ' * bool(self.reading)}be read as:")
            lines += [f"  {other.axes}: {other.words}" for other in self.alternatives]
        return lines + [f"It cannot be solved yet. {fault}" for fault in self.faults]


def _line(variable: FileVariable) -> str:
    what = (
        variable.unreadable
        or f"{variable.size()} {variable.kind}" + f" ({','.join(variable.axes)})" * bool(variable.axes)
    )
    return f"{variable.name}: {what}" + f", used as {variable.used_as}" * bool(variable.used_as)


def inspect(source: Source, *, max_bytes: int = MAX_BYTES, **options: Any) -> Listing:
    """List a file's variables and shapes, and say how `load` reads it with these options.

    Raises `InputError` only for malformed options, or a file whose variables cannot even be listed.
    """
    parsed, budget = LoadOptions.parse(options), Budget(max_bytes)
    parts: list[Interpretation] = []
    faults: list[Fault] = []
    with readers.opened(source, max_bytes, parsed.decimal) as (reader, tree):
        for place, part in interpretations(reader, tree, parsed):
            parts.append(part)
            try:
                part.requests(budget)
            except InputError as error:
                faults = faults or list((error.within(place) if place else error).faults)
    first = parts[0]
    listed, used_as = first.variables.listed, first.variables.used_as
    names = sorted(listed, key=lambda name: (name not in used_as, -likeness(listed[name])))
    H, doubts = first.readings.get("H"), first.inference.doubts
    readings = [_reading(part.readings["H"], part.select) for part in parts if part.readings]
    others = [_reading(other, {}) for other in doubts[:MOST_ALTERNATIVES] if other is not H]
    return Listing(
        variables=[_variable(name, listed[name], used_as.get(name)) for name in names[:MOST_VARIABLES]],
        unlisted_variables=max(len(names) - MOST_VARIABLES, 0),
        reading=_reading(H, first.select, sum(reading.snapshots for reading in readings)) if H else None,
        ambiguous=bool(doubts),
        alternatives=others,
        missing_links=completion.missing_links(first.stored, parsed),
        faults=faults,
        warnings=list(dict.fromkeys(notice for part in parts for notice in part.warnings)),
    )


def _variable(name: str, node: Any, used_as: str | None) -> FileVariable:
    shape, kind = outline(node)
    unreadable = encodable(node.what) if isinstance(node, Unreadable) else None
    axes = list(map(encodable, axes_of(node)))
    return FileVariable(
        name=name, shape=list(shape), kind=kind, axes=axes, used_as=used_as, unreadable=unreadable
    )


def _reading(H: Reading, select: dict[str, selection.Choice], snapshots: int | None = None) -> FileReading:
    def size(axis: str, length: int) -> int:
        try:
            return len(selection.indices(select, axis, length))
        except InputError:  # It is among the faults.
            return 0

    antennas = [size("antenna", count) for count in H.sizes("antenna")]
    if size("ru", len(antennas)):
        antennas = [antennas[ru] for ru in selection.indices(select, "ru", len(antennas))]
    users, subbands, count = (size(axis, H.size(axis)) for axis in ("user", H.band, "snapshot"))
    count = snapshots or count
    words = in_words(antennas, users, subbands, count)
    return FileReading(
        axes=H.axes, words=words, antennas=antennas, users=users, subbands=subbands, snapshots=count
    )
