"""What `help` shows: a short signature, and each keyword option, which is described in one place."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeVar, get_args

from numpy.typing import ArrayLike

from fronthaul.contract.options import Channels
from fronthaul.contract.settings import Codec, Solver, System

_Function = TypeVar("_Function", bound=Callable[..., Any])
_GROUPS: dict[str, type[Codec | Solver | System]] = {"codec": Codec, "solver": Solver, "system": System}
_WIDTH = 100


class _Name(str):
    def __repr__(self) -> str:
        return str(self)


def with_short_signature(function: _Function) -> _Function:
    """Python would spell out each `ArrayLike`, in some 300 characters."""
    signature = inspect.signature(function)
    function.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=[p.replace(annotation=_shortened(p.annotation)) for p in signature.parameters.values()]
    )
    return function


def _shortened(annotation: Any) -> Any:
    for alias in (ArrayLike, Channels):
        if annotation in (alias, alias | None):
            return _Name("ArrayLike" + " | None" * (annotation != alias))
    return annotation


def with_options(function: _Function) -> _Function:
    """For a function that takes `**options: Unpack[SomeTypedDict]`, each `Annotated` with its text."""
    [taken] = get_args(function.__annotations__["options"])
    lines = [inspect.getdoc(function) or "", "", "Options", "-------"]
    for name, annotation in taken.__annotations__.items():
        lines += [name, _wrapped(annotation.__metadata__[0], 4), *_members(name)]
    function.__doc__ = "\n".join(lines)
    return with_short_signature(function)


@cache
def _members(option: str) -> list[str]:
    return [_wrapped(text, 6, "- ") for text in _fields(option)] if option in _GROUPS else []


def _fields(option: str) -> Iterator[str]:
    for name, field in _GROUPS[option].model_fields.items():
        default = f"{field.default:g}" if isinstance(field.default, float) else repr(field.default)
        choices = ", ".join(choice for choice in get_args(field.annotation) if isinstance(choice, str))
        head = name if field.is_required() or field.default is None else f"{name}={default}"
        yield head + f" (one of {choices})" * bool(choices) + f": {field.description or ''}"


def _wrapped(text: str, depth: int, bullet: str = "") -> str:
    indent = " " * depth
    first = indent[len(bullet) :] + bullet
    return textwrap.fill(
        " ".join(text.split()).rstrip(":"), _WIDTH, initial_indent=first, subsequent_indent=indent
    )
