"""Lists a function's keyword options in its docstring, so that each option is described in one place."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar, get_args

from fronthaul.contract import options
from fronthaul.contract.settings import Codec, Solver, System

_Function = TypeVar("_Function", bound=Callable[..., Any])
_GROUPS: dict[str, type[Codec | Solver | System]] = {"codec": Codec, "solver": Solver, "system": System}
_WIDTH = 100


def with_options(function: _Function) -> _Function:
    """For a function that takes `**options: Unpack[SomeTypedDict]`."""
    [taken] = get_args(function.__annotations__["options"])
    own = _descriptions(taken.__module__)
    classes = [*_descriptions(options.__name__).values(), *own.values(), own.get(taken.__name__, {})]
    texts = {name: text for described in classes for name, text in described.items()}
    lines = [inspect.getdoc(function) or "", "", "Options", "-------"]
    for name in taken.__annotations__:
        lines += [name, _wrapped(texts.get(name, ""), 4), *_members(name)]
    function.__doc__ = "\n".join(lines)
    return function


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
