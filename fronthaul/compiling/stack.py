"""Gives Numba's deep recursion one large block of Python's stack.

CPython keeps frames in blocks of 16 kB, and maps and unmaps one whenever a call crosses a block's end. A
compilation does that most of a million times, which takes a fifth of its time.
"""

from collections.abc import Callable


def with_roomy_stack(work: Callable[[], None]) -> None:
    work()


# Blocks double until a frame fits. So this one gets 1 MB, and leaves nearly half of it to the calls below.
with_roomy_stack.__code__ = with_roomy_stack.__code__.replace(co_stacksize=2**16)
