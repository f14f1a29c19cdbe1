"""Writes results, requests and studies as .json, .npz or .mat, and their rows as .csv."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from fronthaul.contract.answers import Tabular
from fronthaul.contract.tables import write_rows
from fronthaul.errors import InputError
from fronthaul.files.encoding import SUFFIXES, Records, encoder


def save(path: str | PathLike[str], records: Records) -> None:
    """Write a result, a request or a study in the format that the extension names.

    A list of them becomes a JSON list; in .npz and .mat each field gains a first axis. A .csv file gets the
    rows of a result or a study, or a codec's plan, and cannot be loaded again.
    """
    if (suffix := Path(path).suffix.lower()) not in (*SUFFIXES, ".csv"):
        raise InputError("path", repr(str(path)), f"a name that ends in {', '.join(SUFFIXES)}, .csv")
    if not isinstance(records, BaseModel):
        records = list(records) if isinstance(records, Iterable) else [records]
        others = [item for item in records if not isinstance(item, BaseModel | None)]
        if others or not any(records):
            found = f"a {type(others[0]).__name__}" if others else "nothing to save"
            raise InputError("records", found, "a result, a request, a study, or a list of them")
    if suffix == ".csv":
        _write_csv(records, path)
    else:
        Path(path).write_bytes(encoder(path)(records))


def _write_csv(records: Any, path: str | PathLike[str]) -> None:
    listed = isinstance(records, list)
    results = {index: item for index, item in enumerate(records if listed else [records]) if item}
    if not all(isinstance(result, Tabular) for result in results.values()):
        expected = f"{', '.join(SUFFIXES)}: only results and studies have rows"
        raise InputError("path", repr(str(path)), f"a name that ends in {expected}")
    if all(getattr(result, "codec", None) for result in results.values()):
        from fronthaul.codec import write_csv

        write_csv(records, path)
    elif listed:
        write_rows([{"snapshot": i} | row for i, result in results.items() for row in result.rows()], path)
    else:
        records.to_csv(path)
