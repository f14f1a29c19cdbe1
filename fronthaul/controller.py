"""`allocate` for a control loop."""

from typing import Unpack

from numpy.typing import ArrayLike

from fronthaul.allocator import Allocator
from fronthaul.contract.manual import with_options, with_short_signature
from fronthaul.contract.options import AllocateOptions, Channels
from fronthaul.contract.request import parse_options
from fronthaul.contract.result import Result
from fronthaul.contract.snapshots import Reader


class Controller:
    """Allocates for one snapshot after another, and starts each from the last answer.

    It takes the options of `allocate` once:

        controller = fronthaul.Controller(solver={"effort": "fast"})
        for H, F, g in fronthaul.Scenario().fading(correlation=0.99):
            result = controller.step(H, F, g)

    Input and answers are checked as `allocate` checks them. The same snapshots in the same order give the
    same answers. Use one controller for each cell, and from one thread at a time. A pickle or a deep copy
    has the options, but not the last answer.
    """

    @with_options
    def __init__(self, **options: Unpack[AllocateOptions]) -> None:
        """The options hold for every step. A `warm_start` is for the first one."""
        parsed = parse_options(options)
        start = parsed.pop("warm_start", None)
        self._allocator = Allocator(Reader(parsed), start)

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
        return self._allocator.allocate(H, F, g, options)

    def reset(self) -> None:
        """Forget the last answer."""
        self._allocator.forget()
