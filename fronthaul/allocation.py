"""The library's entry points. They need no server."""

from dataclasses import replace
from typing import Unpack

from numpy.typing import ArrayLike

from fronthaul.allocator import Allocator, ceiling_for
from fronthaul.contract.manual import with_options
from fronthaul.contract.options import AllocateOptions, Channels, EvaluateOptions
from fronthaul.contract.request import EvaluationRequest, Request
from fronthaul.contract.result import Evaluation, Result, Score
from fronthaul.contract.translation import build_point, build_problem
from fronthaul.progress import UNHURRIED, IsCancelled, OnProgress
from fronthaul.scoring.constraints import SINGLE_ROUNDING, asymmetries, floor_violations
from fronthaul.scoring.evaluator import score


@with_options
def allocate(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[AllocateOptions]
) -> Result:
    """Choose the RF time split, the quantization noise and the fronthaul rates for one snapshot.

    H is the users' channel to the radio units (RUs), as (RU, RU antenna, user). F is the RF fronthaul to the
    central unit (CU), as (RU, CU antenna, RU antenna), and g the optical (FSO) links, as (RU,). All are
    linear gains that include path loss. If the RUs differ, H and F are lists of matrices.
    Raises `InputError` for input that is refused.

        H, F, g = fronthaul.generate(weather="heavy_fog")
        result = fronthaul.allocate(H, F, g, min_rates_bps=20e6, solver={"effort": "fast"})
        print(result)
    """
    return Allocator().allocate(H, F, g, options)


def solve(
    request: Request, *, progress: OnProgress | None = None, cancelled: IsCancelled | None = None
) -> Result:
    """Allocate for a parsed request. Raises `CancelledError` soon after `cancelled()` turns true."""
    return Allocator().solve(request, progress, cancelled)


@with_options
def evaluate(
    H: Channels,
    F: Channels | None = None,
    g: ArrayLike | None = None,
    *,
    alpha: ArrayLike,
    D: Channels | None = None,
    **options: Unpack[EvaluateOptions],
) -> Evaluation:
    """Score your own allocation, and list each constraint that it breaks.

    H, F and g are as for `allocate`. `alpha` is the split of the RF time, as (1 + RU,), with the users' share
    first. `D` is the quantization noise in watts, as (RU, RU antenna, RU antenna); a band adds a first axis.

        verdict = fronthaul.evaluate(H, F, g, alpha=result.alpha, D=result.D)
        print(verdict)
    """
    return assess(EvaluationRequest.parse({"H": H, "F": F, "g": g, "alpha": alpha, "D": D, **options}))


def assess(request: EvaluationRequest) -> Evaluation:
    """`evaluate` for a parsed request."""
    problem = build_problem(request)
    point = build_point(problem, request)
    ceiling = ceiling_for(request, replace(problem, power_control=point.power is not None), UNHURRIED)
    figures, violations = score(request, problem, point, UNHURRIED, ceiling, SINGLE_ROUNDING)
    if not problem.codec:
        violations[:0] = asymmetries(problem, point.D)
    if figures is not None:
        violations += floor_violations(request, problem, figures["rates_bps"])
    return Evaluation.unchecked(
        feasible=not violations, violations=violations, score=figures and Score.unchecked(**figures)
    )
