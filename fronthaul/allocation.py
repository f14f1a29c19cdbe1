"""The library's entry points. They need no server."""

from typing import Unpack

from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from fronthaul import solvers
from fronthaul.contract.options import AllocateOptions, Channels, EvaluateOptions
from fronthaul.contract.request import EvaluationRequest, Request
from fronthaul.contract.result import Evaluation, Result, Score, SolverReport
from fronthaul.contract.settings import time_limit_s
from fronthaul.contract.translation import build_problem
from fronthaul.errors import SolverError
from fronthaul.model.problem import Point, Problem
from fronthaul.model.types import Blocks
from fronthaul.progress import Control, IsCancelled, OnProgress
from fronthaul.scoring.evaluator import score
from fronthaul.solvers.repair import repair


def allocate(
    H: Channels, F: Channels | None = None, g: ArrayLike | None = None, **options: Unpack[AllocateOptions]
) -> Result:
    """Choose the RF time split, the quantization noise and the fronthaul rates for one snapshot.

    H is (RU, RU antenna, user), F is (RU, CU antenna, RU antenna) and g is (RU,), all linear gains.
    The options are the other fields of `Request`. Raises `InputError` for input that is refused.
    """
    return solve(Request.parse({"H": H, "F": F, "g": g, **options}))


def solve(
    request: Request, *, progress: OnProgress | None = None, cancelled: IsCancelled | None = None
) -> Result:
    """Allocate for a parsed request. Raises `CancelledError` soon after `cancelled()` turns true."""
    method = solvers.method(request.solver.method, request.quantization)
    control = Control(time_limit_s(request.solver), progress, cancelled)
    problem = build_problem(request, request.alpha0)
    start = None
    if earlier := request.warm_start:
        D = _in_noise_units(problem, earlier.D)
        start = repair(problem, Point(earlier.alpha, D, earlier.decompression_order))
    solution = method(problem, request.solver, start, control)

    point = solution.point
    D = tuple((block + block.conj().T) * (problem.noise_w / 2) for block in point.D)
    returned = Point(point.alpha, _in_noise_units(problem, D), point.decompression_order)
    figures, violations = score(request, problem, returned)
    if figures is None or violations:
        raise SolverError(f"The solver's allocation is not achievable. {violations[0].message}")
    report = SolverReport(
        method=request.solver.method,
        status=solution.status,
        iterations=solution.iterations,
        evaluations=solution.evaluations,
        time_s=control.elapsed_s,
        trace=solution.trace,
    )
    return Result.model_construct(
        quantization=problem.quantization,
        detection=problem.detection,
        alpha=point.alpha,
        D=D,
        solver=report,
        **figures,
    )


def evaluate(
    H: Channels,
    F: Channels | None = None,
    g: ArrayLike | None = None,
    *,
    alpha: ArrayLike,
    D: Channels,
    **options: Unpack[EvaluateOptions],
) -> Evaluation:
    """Score your own α and D (blocks in watts), and list each constraint that they break."""
    return assess(EvaluationRequest.parse({"H": H, "F": F, "g": g, "alpha": alpha, "D": D, **options}))


def assess(request: EvaluationRequest) -> Evaluation:
    """`evaluate` for a parsed request."""
    problem = build_problem(request)
    point = Point(request.alpha, _in_noise_units(problem, request.D), request.decompression_order)
    figures, violations = score(request, problem, point)
    return Evaluation.model_construct(
        feasible=not violations,
        violations=violations,
        score=None if figures is None else Score.model_construct(**figures),
    )


def _in_noise_units(problem: Problem, D: Blocks) -> Blocks:
    if problem.quantization == "dsc" and len(D) > 1:
        D = (block_diag(*D),)
    return tuple(block / problem.noise_w for block in D)
