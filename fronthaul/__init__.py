"""Resource control for a cloud RAN with hybrid RF/FSO fronthaul. Start with `allocate`."""

from fronthaul.api import allocate, evaluate, solve
from fronthaul.control import Progress
from fronthaul.errors import CancelledError, FronthaulError, InputError, SolverError
from fronthaul.model.channels import Scenario, Snapshot, generate
from fronthaul.request import Request
from fronthaul.result import Evaluation, Result
from fronthaul.settings import Solver, System

__all__ = [
    "CancelledError",
    "Evaluation",
    "FronthaulError",
    "InputError",
    "Progress",
    "Request",
    "Result",
    "Scenario",
    "Snapshot",
    "Solver",
    "SolverError",
    "System",
    "allocate",
    "evaluate",
    "generate",
    "solve",
]
