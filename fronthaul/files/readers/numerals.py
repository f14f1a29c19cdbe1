"""Numbers as tables spell them: with either decimal mark, grouped thousands, or a mark for none."""

import math
import re
from collections.abc import Iterable

_MISSING = re.compile(r"|M|(?i:n/?a|nan|null|none|missing|-+|\?|\*+|/+|#[\w/]+[!?]?)")
_GROUPING = {".": "[, ']", ",": "[. ']"}
_NUMERALS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(?P<group>{grouping})\d{{3}}((?P=group)\d{{3}})*)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, grouping in _GROUPING.items()
}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_numeral(cell: str) -> bool:
    return bool(_marks(cell))


def is_ambiguous(cell: str) -> bool:
    """As 1,250 and 1.250 are."""
    return len(_marks(cell)) == 2 and ("," in cell or "." in cell)


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    return next((marks[0] for marks in map(_marks, cells) if len(marks) == 1), None)


def read(cell: str, mark: str) -> float | None:
    """NaN for a cell that is marked as missing, and None for one that is no number."""
    if match := _NUMERALS[mark].fullmatch(cell):
        return float((re.sub(_GROUPING[mark], "", cell) if match["group"] else cell).replace(mark, "."))
    return math.nan if is_missing(cell) else None


def _marks(cell: str) -> list[str]:
    return [mark for mark, numeral in _NUMERALS.items() if numeral.fullmatch(cell)]
