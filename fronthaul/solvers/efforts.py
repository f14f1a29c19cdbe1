"""How much a search does at each `solver.effort`. Tolerances and gains are shares of the goal."""

from typing import NamedTuple


class Stage(NamedTuple):
    tolerance: float
    """The descent pauses when an iteration gains less than this."""
    lag: float
    """It goes on to the next stage only if it is then within this of the best so far."""


class Effort(NamedTuple):
    patience: float
    """Times the landscape's `kicks`: how many starts and kicks in a row may find nothing."""
    work_s: float
    """No kick begins after this much modelled time, unless that is under `least_evaluations`."""
    least_evaluations: int
    stages: tuple[Stage, ...]
    gain: float
    """A smaller gain is taken for the same optimum, reached a little more closely."""
    tolerance: float
    """That of the last descent."""
    following_tolerance: float
    """That of a descent from an earlier answer. The channels move by more than the last digits are worth."""
    evaluations: int
    """The limit of the last descent, and of one from an earlier answer."""
    exactness: float
    """The share to which floors are met and the lowest rates made equal. Floors aim that much higher."""


EFFORTS = {
    "fast": Effort(
        patience=1,
        work_s=3.5e-3,
        least_evaluations=50,
        stages=(Stage(2e-3, lag=3e-2), Stage(2e-4, lag=0.0)),
        gain=1e-3,
        tolerance=2e-4,
        following_tolerance=5e-4,
        evaluations=300,
        exactness=3e-3,
    ),
    "standard": Effort(
        patience=2.8,
        work_s=1.0,
        least_evaluations=80,
        stages=(Stage(2e-3, lag=2e-2), Stage(5e-4, lag=4e-3), Stage(1e-4, lag=0.0)),
        gain=5e-4,
        tolerance=1e-6,
        following_tolerance=3e-5,
        evaluations=1500,
        exactness=2e-4,
    ),
    "thorough": Effort(
        patience=16,
        work_s=1.5,
        least_evaluations=80,
        stages=(Stage(1e-3, lag=2e-2), Stage(1e-4, lag=1e-3), Stage(1e-5, lag=0.0)),
        gain=1e-4,
        tolerance=1e-9,
        following_tolerance=1e-9,
        evaluations=4000,
        exactness=2e-5,
    ),
}
