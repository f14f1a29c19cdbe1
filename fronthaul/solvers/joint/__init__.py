"""The joint method: one smooth problem in the time split, the quantizers and the powers together.

docs/method.md explains it. `strategy` decides which searches a solve takes, and `search` runs one over a
`Landscape`: that of `streams`, `coded` or `wz`. `tracking` does the same from step to step of a loop.
"""

from fronthaul.solvers.joint.strategy import landscape_for, solve

__all__ = ["landscape_for", "solve"]
