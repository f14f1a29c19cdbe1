"""What people call the users and the RUs: their places in H, unless the request numbers them otherwise."""

from collections.abc import Iterable
from numbers import Integral

from fronthaul.contract.figures import ScoreFields
from fronthaul.contract.records import describe
from fronthaul.errors import InputError


def number(place: int, numbers: list[int] | None) -> int:
    return numbers[place] if numbers else int(place)


def place_of(field: str, called: int | None, numbers: list[int]) -> int:
    """Where the user or RU with this number is in H. Without a number, it is the first."""
    if called is not None and not (isinstance(called, Integral) and called in numbers):
        raise InputError(field, describe(called), f"one of {', '.join(map(str, numbers))}")
    return 0 if called is None else numbers.index(called)


def numbered(places: Iterable[int], numbers: list[int] | None) -> list[int]:
    return [number(place, numbers) for place in places]


def user_numbers(score: ScoreFields) -> list[int]:
    return numbered(range(len(score.rates_bps)), score.user_numbers)


def ru_numbers(score: ScoreFields) -> list[int]:
    return numbered(range(len(score.r_bps)), score.ru_numbers)


def check(field: str, numbers: list[int] | None, count: int, what: str) -> None:
    if numbers is not None and not len(numbers) == len(set(numbers)) == count:
        raise InputError(field, describe(numbers), f"{count} different numbers, one per {what} of H")
