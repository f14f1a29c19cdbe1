"""One evaluation: the cost of a point and its gradient, for every scheme but `dsc`.

The cost is -log of the goal, so that tolerances are relative.
"""

from fronthaul.compiling import inner
from fronthaul.solvers.kernels.detection import detect, detection_gradient
from fronthaul.solvers.kernels.goal import goal_cost
from fronthaul.solvers.kernels.linalg import clear
from fronthaul.solvers.kernels.quantizers import pull_back, quantize
from fronthaul.solvers.kernels.simd import Floats, as_line, columns, shaped
from fronthaul.solvers.kernels.spending import power_gradient, spending_gradient, streams_of, time_gradient
from fronthaul.solvers.kernels.terms import Candidate, Tape, Terms


@inner
def forward(terms: Terms, tape: Tape, candidate: Candidate, point: Floats) -> float:
    """The cost, once `spend` has run."""
    streams, packs = streams_of(tape, point), len(terms.owner)
    for k in range(len(tape.rates)):
        tape.rates[k] = 0.0
    for m in range(len(terms.fso)):
        tape.by_budget[m] = 0.0
    for block in range(len(terms.presence)):
        clear(as_line(tape.gram))
        for place in range(packs):
            site = block // terms.bundle * packs + place
            used = shaped(streams[site], tape.used[site], columns(streams))
            if len(used):
                quantize(terms, tape, used, block * packs + place, site)
        detect(terms, tape, candidate.order, block)
    return goal_cost(terms, tape, candidate)


@inner
def backward(terms: Terms, tape: Tape, candidate: Candidate, point: Floats, gradient: Floats) -> None:
    streams, by_streams, packs = streams_of(tape, point), streams_of(tape, gradient), len(terms.owner)
    clear(as_line(gradient))
    clear(tape.by_log_power)
    clear(tape.by_level)
    for block in range(len(terms.presence)):
        detection_gradient(terms, tape, candidate.order, block)
        for place in range(packs - 1, -1, -1):
            site = block // terms.bundle * packs + place
            used = shaped(streams[site], tape.used[site], columns(streams))
            if len(used):
                pull_back(terms, tape, used, by_streams[site], block * packs + place, site)
    if not len(terms.widths):
        spending_gradient(terms, tape, point, gradient)
        time_gradient(terms, tape, point, gradient)
    if terms.tuned:
        power_gradient(terms, tape, point, gradient)
