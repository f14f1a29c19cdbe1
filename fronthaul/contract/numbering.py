"""What people call the users and the RUs: their places in H, unless the request numbers them otherwise."""

from collections.abc import Iterable

from fronthaul.contract.figures import ScoreFields
from fronthaul.contract.records import describe
from fronthaul.errors import InputError


def numbered(places: Iterable[int], numbers: list[int] | None) -> list[int]:
    return [numbers[place] if numbers else int(place) for place in places]


def user_numbers(score: ScoreFields) -> list[int]:
    return numbered(range(len(score.rates_bps)), score.user_numbers)


def ru_numbers(score: ScoreFields) -> list[int]:
    return numbered(range(len(score.r_bps)), score.ru_numbers)


def check(field: str, numbers: list[int] | None, count: int, what: str) -> None:
    if numbers is not None and not len(numbers) == len(set(numbers)) == count:
        raise InputError(field, describe(numbers), f"{count} different numbers, one per {what} of H")
