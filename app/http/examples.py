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
_BAND = SNAPSHOT | {
    "subbands": 2,
    "H": {
        "re": [SNAPSHOT["H"]["re"], [[[3e-6, 1.2e-5]], [[-9e-6, 7e-6]]]],
        "im": [SNAPSHOT["H"]["im"], [[[-8e-6, 1e-6]], [[4e-6, -1.4e-5]]]],
    },
}
_CODEC = {"name": "bfp", "widths": [8, 9, 12, 14]}
#: Beside the plain example of a route, by title.
MORE_ALLOCATE = {
    "A band, from an estimated channel": _BAND
    | {
        "H_error_variance": [[1e-13, 2e-13], [1e-13, 1e-13]],
        "system": {"ru_noise_dbm": [-93, -90]},
        "omit": ["D"],
    },
    "Fairness, floors and power control": SNAPSHOT
    | {"objective": "proportional_fair", "min_rates_bps": 20e6, "power_control": True},
    "A plan in block floating point": SNAPSHOT | {"codec": _CODEC},
    "Capacities in place of F and g": {
        "H": SNAPSHOT["H"],
        "rf_capacity_bps": 2e8,
        "fso_capacity_bps": [2e6, 1e9],
    },
}
MORE_EVALUATE = {
    "With powers and floors": EVALUATE | {"user_power_w": [0.03, 0.02], "min_rates_bps": 20e6},
    "A plan in block floating point": SNAPSHOT
    | {
        "alpha": [0.8, 0.2, 0],
        "codec": _CODEC,
        "quantizers": {"transforms": {"re": [[[1]], [[1]]], "im": [[[0]], [[0]]]}, "widths": [[0], [9]]},
    },
}
STUDIES: dict[str, dict[str, Any]] = {
    "alpha-curve": SNAPSHOT,
    "rate-region": SNAPSHOT,
    "sweep": {"parameter": "user_power_dbm", "values": [0, 16], "blocks": 4},
    "compare": SNAPSHOT,
    "availability": {"record": {"visibility_m": [9000, 300, None, 4000]}, "target_bps": 1e9, "blocks": 4},
    "least-cable": {"H": SNAPSHOT["H"], "share": 0.95},
    "least-backup": {
        "record": {"visibility_m": [9000, 100]},
        "target_bps": 2e8,
        "availability": 0.99,
        "blocks": 2,
    },
}
