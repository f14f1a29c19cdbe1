"""Where the RUs and the users stand."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from fronthaul.contract.records import ANY_SEQUENCE, Record
from fronthaul.errors import InputError
from fronthaul.model.types import Real

Position = Annotated[
    list[Annotated[float, Field(ge=-1e7, le=1e7)]], Field(min_length=2, max_length=2), ANY_SEQUENCE
]
Positions = Annotated[list[Position], Field(fail_fast=True), ANY_SEQUENCE]


class Placement(NamedTuple):
    """One draw of a layout."""

    ru_xy_m: Real
    user_xy_m: Real
    distance_m: Real
    """(RU, user), with the height."""
    shadowing_db: Real
    """(RU, user), added to the gain."""


class Layout(Record):
    """RUs and users on a plane. Each pair has the path loss of its distance, and its own shadowing."""

    side_m: Annotated[float, Field(ge=1, le=1e6)] = 200.0
    """Whoever has no position is dropped at random in the square from (0, 0) to (side_m, side_m)."""
    ru_xy_m: Positions | None = None
    """`[x, y]` of each RU."""
    user_xy_m: Positions | None = None
    """`[x, y]` of each user."""
    height_m: Annotated[float, Field(ge=0, le=1e4)] = 10.0
    """Of the RUs above the users."""
    shadowing_db: Annotated[float, Field(ge=0, le=20)] = 8.0
    """The standard deviation of the log-normal shadowing."""

    def check_counts(self, rus: int, users: int) -> None:
        for field, count, size in (("ru_xy_m", rus, "rus"), ("user_xy_m", users, "users")):
            if (given := getattr(self, field)) is not None and len(given) != count:
                raise InputError(f"layout.{field}", f"{len(given)} positions", f"{count}, as {size} says")

    def place(self, rus: int, users: int, random: np.random.Generator) -> Placement:
        for_rus, for_users, shadows = random.spawn(3)
        ru_xy = self._positions(self.ru_xy_m, rus, for_rus)
        user_xy = self._positions(self.user_xy_m, users, for_users)
        distance = np.hypot(np.linalg.norm(ru_xy[:, None] - user_xy, axis=2), self.height_m)
        return Placement(ru_xy, user_xy, distance, self.shadowing_db * shadows.standard_normal((rus, users)))

    def _positions(self, given: Any, count: int, random: np.random.Generator) -> Real:
        return self.side_m * random.random((count, 2)) if given is None else np.array(given, float)
