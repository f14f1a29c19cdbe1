"""Says where a field belongs, when a caller has put it somewhere else or misspelt it."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel

_Path = tuple[str, ...]
_LONGEST_NAME = 60


def advice(record: type[BaseModel], location: Sequence[int | str]) -> str:
    """What was expected in place of the unknown field at `location`."""
    *parents, given = [step for step in location if isinstance(step, str)] or [""]
    name, paths = given.rpartition(".")[2][:_LONGEST_NAME], sorted(_paths(record), key=len)
    if home := next((path for path in paths if path[-1] == name and path != (*parents, given)), None):
        if len(home) == 1:
            return f"it at the top level, not within {'.'.join(parents) or given.partition('.')[0]}"
        example = "..."
        for step in reversed(home[1:]):
            example = f'{{"{step}": {example}}}'
        return f"it within {'.'.join(home[:-1])}, as in {home[0]}: {example}"
    # Of fields with one name, the one beside the unknown field wins, and then the outermost.
    ranked = sorted(paths, key=lambda path: path[:-1] != tuple(parents))
    names = {path[-1].lower(): path for path in reversed(ranked)}
    unitless = [known for known in names if known.rpartition("_")[0] == name.lower()]
    if close := unitless or get_close_matches(name.lower(), names, n=1, cutoff=0.8):
        return f"only documented fields (did you mean {'.'.join(names[close[0]])}?)"
    return "only documented fields (check its spelling and case)"


def _paths(annotation: Any, parent: _Path = ()) -> Iterator[_Path]:
    """Of every field, and of the fields of every record among them."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (*parent, name)
            yield from _paths(field.annotation, (*parent, name))
    for member in get_args(annotation):
        yield from _paths(member, parent)
