"""Resource control for a cloud RAN with hybrid RF/FSO fronthaul. Start with `allocate`.

Each name is imported when first used, so that a program pays only for the parts that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fronthaul import codec as codec
    from fronthaul import plots as plots
    from fronthaul import studies as studies
    from fronthaul.allocation import allocate, evaluate, solve
    from fronthaul.client import AsyncClient, Client, Job
    from fronthaul.contract.request import Request
    from fronthaul.contract.result import Evaluation, Result
    from fronthaul.contract.settings import Solver, System
    from fronthaul.controller import Controller
    from fronthaul.errors import (
        CancelledError,
        FronthaulError,
        InputError,
        ServiceError,
        SolverError,
        WaitTimeoutError,
    )
    from fronthaul.files.listing import Listing, inspect
    from fronthaul.files.loader import Loaded, load
    from fronthaul.files.restoring import load_result
    from fronthaul.files.saving import save
    from fronthaul.files.weather.loader import load_weather
    from fronthaul.progress import Progress
    from fronthaul.scenarios.channels import Scenario, Snapshot, generate
    from fronthaul.weather.record import WeatherRecord

__version__ = "0.2.0"

__all__ = [
    "AsyncClient",
    "CancelledError",
    "Client",
    "Controller",
    "Evaluation",
    "FronthaulError",
    "InputError",
    "Job",
    "Listing",
    "Loaded",
    "Progress",
    "Request",
    "Result",
    "Scenario",
    "ServiceError",
    "Snapshot",
    "Solver",
    "SolverError",
    "System",
    "WaitTimeoutError",
    "WeatherRecord",
    "allocate",
    "evaluate",
    "generate",
    "inspect",
    "load",
    "load_result",
    "load_weather",
    "save",
    "solve",
]

_EXPORTS = {
    "allocation": ("allocate", "evaluate", "solve"),
    "controller": ("Controller",),
    "client": ("AsyncClient", "Client", "Job"),
    "progress": ("Progress",),
    "errors": (
        "CancelledError",
        "FronthaulError",
        "InputError",
        "ServiceError",
        "SolverError",
        "WaitTimeoutError",
    ),
    "files.listing": ("Listing", "inspect"),
    "files.loader": ("Loaded", "load"),
    "files.restoring": ("load_result",),
    "files.saving": ("save",),
    "files.weather.loader": ("load_weather",),
    "weather.record": ("WeatherRecord",),
    "scenarios.channels": ("Scenario", "Snapshot", "generate"),
    "contract.request": ("Request",),
    "contract.result": ("Evaluation", "Result"),
    "contract.settings": ("Solver", "System"),
}
# Not in `__all__`, so that `import *` does not load Matplotlib.
_SUBPACKAGES = ("codec", "plots", "studies")

if not TYPE_CHECKING:  # A type checker would take any misspelt name for an export.

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return import_module(f"fronthaul.{name}")
        for module, names in _EXPORTS.items():
            if name in names:
                globals()[name] = value = getattr(import_module(f"fronthaul.{module}"), name)
                return value
        raise AttributeError(f"module 'fronthaul' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_SUBPACKAGES})
