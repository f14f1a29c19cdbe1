"""The result figures of arXiv:1808.05004, and each number that it states beside ours."""

from fronthaul.reproduction.claims import Claim
from fronthaul.reproduction.report import reproduce

__all__ = ["Claim", "reproduce"]
