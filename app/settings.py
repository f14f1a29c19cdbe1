"""The settings of a service, and its fixed limits."""

import json
import os
from dataclasses import asdict, dataclass, field
from typing import Self

MOST_WAIT_S = 300
MOST_WAITERS = 4096
MOST_LABEL_LENGTH = 200
#: Each `[` or `{` becomes an object some 30 times its size, so their number bounds the memory of parsing.
MOST_CONTAINERS = 1_000_000
#: All the bodies that are being read or parsed may take this many times `max_body_mb`.
BODIES_AT_ONCE = 4
BODY_TIMEOUT_S = 60
SHORTEST_API_KEY = 16

_VARIABLE = "FRONTHAUL_CHILD_SETTINGS"


@dataclass(frozen=True)
class Settings:
    """`fronthaul serve --help` explains each."""

    redis_url: str = field(default="", repr=False)
    api_keys: list[str] = field(default_factory=list, repr=False)
    allow_no_key: bool = False
    allowed_origins: list[str] = field(default_factory=list)
    retention_s: float = 3600
    retention_mb: float = 256
    max_queue: int = 10_000
    max_body_mb: float = 64
    log_level: str = "info"

    def to_environment(self) -> dict[str, str]:
        """For a child process. Its arguments would show the secrets to every user of the machine."""
        return {_VARIABLE: json.dumps(asdict(self))}

    @classmethod
    def from_environment(cls) -> Self:
        return cls(**json.loads(os.environ[_VARIABLE]))
