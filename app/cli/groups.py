"""Lets commands share options: a parameter whose type is a dataclass stands for the fields of that class."""

import dataclasses
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer


def panel_option(panel: str, metavar: str | None, meaning: str, *names: str, **more: Any) -> Any:
    """An option that `--help` lists under the heading `panel`."""
    return typer.Option(*names, metavar=metavar, help=meaning, rich_help_panel=panel, **more)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if dataclasses.is_dataclass(p.annotation)
    }

    @wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
        command(**values)

    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for member in (inspect.signature(groups[name]).parameters.values() if name in groups else [parameter])
    ]
    expanded.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded
