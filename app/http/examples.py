"""The bodies that `/docs` offers. Each runs as it stands."""

from typing import Any

SNAPSHOT: dict[str, Any] = {
    "H": {"re": [[[1.1e-5, -4e-6]], [[5e-6, 1.8e-5]]], "im": [[[2e-6, 9e-6]], [[-1.6e-5, 6e-6]]]},
    "F": {"re": [[[4e-6], [2e-6]], [[1e-6], [5e-6]]], "im": [[[1e-6], [-2e-6]], [[3e-6], [0]]]},
    "g": [4e-7, 2e-5],
}
ALLOCATE = SNAPSHOT | {"quantization": "rvq", "detection": "sic", "weights": [1, 2]}
BATCH = {"requests": [ALLOCATE, ALLOCATE | {"detection": "mmse"}]}
EVALUATE = SNAPSHOT | {"alpha": [0.8, 0.2, 0], "D": {"re": [[[1e-12]], [[1e-12]]], "im": [[[0]], [[0]]]}}
STUDIES: dict[str, dict[str, Any]] = {
    "alpha-curve": SNAPSHOT,
    "rate-region": SNAPSHOT,
    "sweep": {"parameter": "user_power_dbm", "values": [0, 16], "blocks": 4},
    "compare": SNAPSHOT,
    "availability": {"record": {"visibility_m": [9000, 300, None, 4000]}, "target_bps": 1e9, "blocks": 4},
}
