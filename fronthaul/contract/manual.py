"""What `help` shows: a short signature, and each keyword option, which is described in one place."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar, get_args, is_typeddict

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
    """For a function that takes `**options: Unpack[SomeTypedDict]`."""
    [taken] = get_args(function.__annotations__["options"])
    # A TypedDict forgets its bases, but its module knows them.
    modules = [taken.__module__]
    for module in modules:
        known = (kind.__module__ for kind in vars(sys.modules[module]).values() if is_typeddict(kind))
        modules += [other for other in dict.fromkeys(known) if other not in modules]
    classes = [described for module in modules[::-1] for described in _descriptions(module).values()]
    classes.append(_descriptions(taken.__module__).get(taken.__name__, {}))
    texts = {name: text for described in classes for name, text in described.items()}
    lines = [inspect.getdoc(function) or "", "", "Options", "-------"]
    for name in taken.__annotations__:
        lines += [name, _wrapped(texts.get(name, ""), 4), *_members(name)]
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


@cache
def _descriptions(module: str) -> dict[str, dict[str, str]]:
    """By class and field. Python drops the text under a field, so it is read from the source."""
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except OSError:  # A frozen program has no source.
        return {}
    return {
        node.name: {
            ast.unparse(field.target): str(text.value.value)
            for field, text in pairwise(node.body)
            if isinstance(field, ast.AnnAssign)
            and isinstance(text, ast.Expr)
            and isinstance(text.value, ast.Constant)
        }
        for node in tree.body
        if isinstance(node, ast.ClassDef)
    }
