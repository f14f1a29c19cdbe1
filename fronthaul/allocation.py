"""The library's entry points. They need no server."""

from dataclasses import replace
from typing import Unpack

from numpy.typing import ArrayLike

from fronthaul import solvers
from fronthaul.contract.manual import with_options
from fronthaul.contract.options import AllocateOptions, Channels, EvaluateOptions
from fronthaul.contract.request import EvaluationRequest, Request
from fronthaul.contract.result import Evaluation, Result, Score, SolverReport, TracePoint
from fronthaul.contract.settings import time_limit_s
from fronthaul.contract.translation import build_point, build_problem
from fronthaul.errors import SolverError
from fronthaul.model.factors import hermitian_part
from fronthaul.model.goals import highest
from fronthaul.model.problem import Plan, Problem, noise_scale
from fronthaul.progress import Control, IsCancelled, OnProgress
from fronthaul.scoring.constraints import floor_violations
from fronthaul.scoring.evaluator import score
from fronthaul.scoring.extras import noise_blocks, noise_w
from fronthaul.solvers import Solution
from fronthaul.solvers.repair import repair
from fronthaul.threads import allowed_threads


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
    return solve(Request.parse({"H": H, "F": F, "g": g, **options}))


def solve(
    request: Request, *, progress: OnProgress | None = None, cancelled: IsCancelled | None = None
) -> Result:
    """Allocate for a parsed request. Raises `CancelledError` soon after `cancelled()` turns true."""
    return solve_by(request, None, progress, cancelled)


def solve_by(
    request: Request,
    tracker: solvers.Method | None,
    progress: OnProgress | None = None,
    cancelled: IsCancelled | None = None,
) -> Result:
    """With the request's method, or with a `Controller`'s tracker in its place."""
    problem = build_problem(request, request.alpha0)
    method = solvers.method(request.solver.method, problem)
    if problem.codec and problem.codec.whole:  # Until the joint method plans whole streams.
        from fronthaul.solvers import fixed_width

        tracker = fixed_width.whole_streams
    control = Control(
        time_limit_s(request.solver), progress, cancelled, allowed_threads(request.solver.threads)
    )
    start = repair(problem, build_point(problem, request.warm_start)) if request.warm_start else None
    solution = (tracker or method)(problem, request.solver, start, control)
    # The solver restates a plan in its own streams, which cannot hold every plan that the evaluator accepts.
    if start and isinstance(start.quantizers, Plan) and not score(request, problem, start)[1]:
        solution = replace(solution, point=highest(problem, [solution.point, start]))
    return report(request, problem, solution, control)


def report(request: Request, problem: Problem, solution: Solution, control: Control) -> Result:
    """Score a solver's answer as the caller will receive it. One that breaks a constraint is an error."""
    point, codec = solution.point, problem.codec
    if codec and isinstance(plan := point.quantizers, Plan):
        point = replace(
            point, quantizers=plan.compact() if codec.whole else plan.with_rows(max(problem.antennas))
        )
    D = None if codec and (codec.whole or "D" in request.omit) else noise_w(problem, point)
    if D is not None and not problem.codec:
        point = replace(point, quantizers=hermitian_part(D, noise_scale(problem, 1 / problem.noise_w)))
    figures, violations = score(request, problem, point)
    if figures is None or violations:
        raise SolverError(f"The solver's allocation is not achievable. {violations[0].message}")
    return Result.unchecked(
        **figures,
        quantization=problem.quantization,
        detection=problem.detection,
        subbands=request.subbands,
        carrier=request.carrier,
        codec=request.codec,
        alpha=point.alpha.copy(),  # a tracker keeps the point
        D=None if D is None or "D" in request.omit else noise_blocks(problem, D, bool(request.subbands)),
        solver=SolverReport.unchecked(
            method=request.solver.method,
            status=solution.status,
            iterations=solution.iterations,
            evaluations=solution.evaluations,
            time_s=control.elapsed_s,
            trace=solution.trace and [TracePoint(**trial._asdict()) for trial in solution.trace],
        ),
    )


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
    figures, violations = score(request, problem, build_point(problem, request))
    if figures is not None:
        violations += floor_violations(problem, figures["rates_bps"])
    return Evaluation.unchecked(
        feasible=not violations, violations=violations, score=figures and Score.unchecked(**figures)
    )
