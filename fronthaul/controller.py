"""`allocate` for a control loop."""

from typing import Any, Unpack

from numpy.typing import ArrayLike

from fronthaul import solvers
from fronthaul.allocation import solve_by
from fronthaul.contract.manual import with_options, with_short_signature
from fronthaul.contract.options import AllocateOptions, Channels
from fronthaul.contract.request import Request, parse_options
from fronthaul.contract.result import Result

#: Each link is given as a channel or as a capacity. A step's choice replaces the controller's.
_CAPACITIES = {"F": "rf_capacity_bps", "g": "fso_capacity_bps"}


class Controller:
    """Allocates for one snapshot after another, and starts each from the last answer.

    It takes the options of `allocate` once:

        controller = fronthaul.Controller(solver={"effort": "fast"})
        for H, F, g in fronthaul.Scenario().fading(correlation=0.99):
            result = controller.step(H, F, g)

    Input and answers are checked as `allocate` checks them. The same snapshots in the same order give the
    same answers. Use one controller for each cell, and from one thread at a time.
    """

    @with_options
    def __init__(self, **options: Unpack[AllocateOptions]) -> None:
        """The options hold for every step. A `warm_start` is for the first one."""
        self._options = parse_options(options)
        self._start = self._options.pop("warm_start", None)
        self._tracker: solvers.Method | None = None

    @with_short_signature
    def step(
        self,
        H: Channels,
        F: Channels | None = None,
        g: ArrayLike | None = None,
        **options: Unpack[AllocateOptions],
    ) -> Result:
        """Allocate for the next snapshot. Options hold for this step only, as for capacities or `weights`.

        Anything may change between steps, even the number of users or RUs. A step that raises
        `InputError` changes nothing.
        """
        fields: dict[str, Any] = {
            **self._options,
            "H": H,
            "F": F,
            "g": g,
            "warm_start": self._start,
            **options,
        }
        for channel, capacity in _CAPACITIES.items():
            if fields[channel] is not None and capacity not in options:
                fields.pop(capacity, None)
        request = Request.parse(fields)
        self._start = None
        if request.solver.method != "joint":  # the paper's methods search every α0 afresh
            return solve_by(request, None)
        self._tracker = self._tracker or solvers.tracker()
        return solve_by(request, self._tracker)

    def reset(self) -> None:
        """Forget the last answer."""
        self._start = self._tracker = None
