"""The one way from channels to a checked answer. `allocate` uses it once, and a `Controller` keeps it."""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from fronthaul import solvers
from fronthaul.contract.allocations import Allocation
from fronthaul.contract.limits import MOST_SQUARE_ENTRIES
from fronthaul.contract.request import Network, Request
from fronthaul.contract.result import Notice, Result, SolverReport, TracePoint
from fronthaul.contract.settings import time_limit_s
from fronthaul.contract.snapshots import Reader
from fronthaul.contract.translation import build_point, build_problem
from fronthaul.errors import SolverError
from fronthaul.model.goals import standing
from fronthaul.model.problem import Plan, Point, Problem
from fronthaul.model.rates import rates_bps
from fronthaul.model.reception import load_kernels
from fronthaul.model.types import Complex
from fronthaul.progress import Control, IsCancelled, OnProgress
from fronthaul.scoring.evaluator import score
from fronthaul.scoring.extras import noise_w
from fronthaul.solvers import Solution
from fronthaul.solvers.repair import is_sound, repair, silent, within_limits
from fronthaul.threads import own_cores

_WITHOUT_OPTIONS = Reader()
_IGNORED = Notice(
    code="warm_start_ignored",
    message="warm_start is for other RUs, antennas or subbands than H has, so it was not used.",
)


class Allocator:
    """It owns the solvers, which own their workspaces and their last answers."""

    def __init__(self, reader: Reader = _WITHOUT_OPTIONS, start: Allocation | None = None) -> None:
        """The start is for the first answer."""
        self._reader, self._start, self._cores = reader, start, own_cores()
        self._solvers: dict[str, solvers.Solver] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the options, and makes its own workspaces."""
        return Allocator, (Reader(self._reader.options), self._start)

    def forget(self) -> None:
        self._start = None
        self._solvers.clear()

    def allocate(self, H: Any, F: Any, g: Any, changes: Any) -> Result:
        """`changes` is a fresh dict of this snapshot's options. After an `InputError`, all is as it was."""
        start = changes.pop("warm_start", self._start)
        request, problem = self._reader.read(H, F, g, changes, start)
        self._start = None
        return self._answer(request, problem)

    def solve(self, request: Request, progress: OnProgress | None, cancelled: IsCancelled | None) -> Result:
        return self._answer(request, build_problem(request, request.alpha0), progress, cancelled)

    def _answer(
        self,
        request: Request,
        problem: Problem,
        progress: OnProgress | None = None,
        cancelled: IsCancelled | None = None,
    ) -> Result:
        settings, has_users = request.solver, len(problem.priority) > 0
        if (solver := self._solvers.get(settings.method)) is None:
            solver = self._solvers[settings.method] = solvers.create(settings.method)
        if has_users:
            solver.prepare(problem)
        load_kernels(problem.codec is not None)
        if needs_ceiling(request):
            solvers.prepare_ceiling()
        control = Control(
            time_limit_s(settings), progress, cancelled, min(settings.threads or self._cores, self._cores)
        )
        ceiling = ceiling_for(request, problem, control)
        if not has_users:
            return report(request, problem, Solution(silent(problem), "converged", 0, 0), control, ceiling)
        if start := request.warm_start and request.usable_start:
            return _improve(request, problem, solver, build_point(problem, start), control, ceiling)
        result = report(request, problem, solver.solve(problem, settings, None, control), control, ceiling)
        if request.warm_start:
            result.warnings.append(_IGNORED)
        return result


def needs_ceiling(network: Network) -> bool:
    """The warning of `dsc` says how far above the ceiling it is, also if the result does not show that."""
    return network.shows_ceiling or (network.quantization == "dsc" and len(network.antennas) > 1)


def ceiling_for(network: Network, problem: Problem, control: Control) -> float | None:
    """It comes before the solve, which could use up all the time."""
    return solvers.ceiling_bps(problem, control) if needs_ceiling(network) else None


def _improve(
    request: Request,
    problem: Problem,
    solver: solvers.Solver,
    start: Point,
    control: Control,
    ceiling: float | None,
) -> Result:
    """An answer that is no worse than the start, once that is repaired for this problem."""
    start, rates = within_limits(problem, start), None
    if request.solver.method == "joint" and is_sound(problem, start):
        with suppress(np.linalg.LinAlgError):
            rates = rates_bps(problem, start, control)
    if rates is None:
        start = repair(problem, start, control)
    solution = solver.solve(problem, request.solver, start, control)
    result = report(request, problem, solution, control, ceiling)
    if problem.codec and not isinstance(start.quantizers, Plan):  # Ideal quantizers are no answer then.
        return result
    # A repair only adds noise. So it is needless unless the start beats the answer as it is.
    reached = standing(problem, result.rates_bps)
    if rates is not None:
        if standing(problem, rates) <= reached:
            return result
        start = repair(problem, start, control)
    if standing(problem, rates_bps(problem, start, control)) > reached:
        with suppress(SolverError):  # A plan is not repaired, and may not fit these links.
            return report(request, problem, replace(solution, point=start), control, ceiling)
    return result


def report(
    request: Request, problem: Problem, solution: Solution, control: Control, ceiling: float | None = None
) -> Result:
    """Score a solver's answer as the caller will receive it. One that breaks a constraint is an error."""
    point, codec, band = solution.point, problem.codec, request.subbands is not None
    D, has_D = None, "D" not in request.omit
    quantizers: Plan | Complex
    if codec and isinstance(plan := point.quantizers, Plan):
        widest = max(problem.antennas)
        is_square = not codec.whole and problem.subbands * problem.rus * widest**2 <= MOST_SQUARE_ENTRIES
        quantizers = plan.with_rows(widest) if is_square else plan.compact()
        if has_D and is_square:
            D = noise_w(problem, point, band, control)[0]
    else:
        D, quantizers = noise_w(problem, point, band, control)
    point = Point(point.alpha, quantizers, point.decompression_order, point.power, point.priority)
    figures, violations = score(request, problem, point, control, ceiling)
    if figures is None or violations:
        raise SolverError(f"The solver's allocation is not achievable. {violations[0].message}")
    figures |= {
        "quantization": problem.quantization,
        "detection": problem.detection,
        "subbands": request.subbands,
        "carrier": request.carrier,
        # The request may serve later calls too, so the caller gets a list of their own.
        "codec": request.codec and request.codec.model_copy(update={"widths": copy(request.codec.widths)}),
        "alpha": point.alpha.copy(),
        "D": D if has_D else None,
        "solver": SolverReport.unchecked(
            method=request.solver.method,
            status=solution.status,
            iterations=solution.iterations,
            evaluations=solution.evaluations,
            time_s=control.elapsed_s,
            trace=solution.trace and [TracePoint(**trial._asdict()) for trial in solution.trace],
        ),
    }
    return Result.holding(figures)
