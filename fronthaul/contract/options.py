"""The keyword options of `allocate` and `evaluate`, local or remote. They are the fields of a request.

`with_options` copies the text beside each option into `help`.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypedDict

from numpy.typing import ArrayLike

from fronthaul.contract.allocations import Allocation
from fronthaul.contract.result import Quantizers, Result
from fronthaul.contract.settings import Carrier, Codec, Solver, System

#: One matrix per RU: an array with three axes, or a list of matrices if the RUs differ. A band has one more.
Channels = ArrayLike | Sequence[ArrayLike]


class ProblemOptions(TypedDict, total=False):
    """The options that hold for any channels."""

    subbands: Annotated[
        int | None,
        "The number of equally wide parts of the band. H is then (subband, RU, RU antenna, user). Default:"
        " one flat channel. Example: `subbands=len(H)`.",
    ]
    carrier: Annotated[
        Carrier | Mapping[str, Any] | None,
        "A 5G carrier, in place of a bandwidth. With a codec, the answer is a plan of whole streams."
        ' Example: `carrier={"resource_blocks": 273, "spacing_hz": 30e3, "modulation": "256qam"}`.',
    ]
    H_error_variance: Annotated[
        ArrayLike | None,
        "Shape (RU, user), or one number, in the units of |H|². H is then an estimate, and each of its"
        " entries has an error of this variance. Default: none. Example: `H_error_variance=1e-12`.",
    ]
    codec: Annotated[
        Codec | Mapping[str, Any] | None,
        'A real compression, in whole bits, for "avq" and "rvq". Default: ideal quantizers. Example:'
        ' `codec={"name": "bfp", "widths": [8, 9, 12, 14]}`.',
    ]
    objective: Annotated[
        str, 'What to maximize: "weighted_sum" (the default), "proportional_fair" or "max_min".'
    ]
    weights: Annotated[
        ArrayLike | None,
        "Shape (user,), 0 or more; scaled to sum to 1. Default: equal. Example: `weights=[1, 2]`.",
    ]
    min_rates_bps: Annotated[
        ArrayLike | None,
        "Each user's floor in bit/s: shape (user,), or one number. Check `min_rates_met` in the answer."
        " Example: `min_rates_bps=20e6`.",
    ]
    power_control: Annotated[
        bool,
        "If True, `system`'s `user_power_dbm` is each user's most, and the solver chooses. Default: False.",
    ]
    system: Annotated[
        System | Mapping[str, Any],
        'Powers, bandwidths and noise. Example: `system={"user_power_dbm": 20, "ru_noise_dbm": [-93, -88]}`.',
    ]


class NetworkOptions(ProblemOptions, total=False):
    rf_capacity_bps: Annotated[
        ArrayLike | None,
        "In place of F, in bit/s: shape (RU,), or one number. 0 is no link, which is the default beside"
        " `fso_capacity_bps`. Example: `rf_capacity_bps=4e8`.",
    ]
    fso_capacity_bps: Annotated[
        ArrayLike | None,
        "In place of g, in bit/s: shape (RU,), or one number. Example: `fso_capacity_bps=[1e9, 2e9]`.",
    ]
    quantization: Annotated[
        str,
        'How an RU compresses: "avq" each antenna alone, "rvq" (the default) its antennas together, "wz"'
        ' using what other RUs have sent, or "dsc" as in the paper, which no real system reaches.',
    ]
    detection: Annotated[
        str, 'How the central unit decodes: "mmse" each user alone, or "sic" (the default) one after another.'
    ]
    decoding_order: Annotated[
        Sequence[int] | None,
        'For "sic": the users, first decoded first. Default: the solver\'s. Example: `decoding_order=[1,'
        " 0]`.",
    ]
    user_numbers: Annotated[
        Sequence[int] | None,
        "What tables, plots and warnings call each user. Default: from 0. Example: `user_numbers=[0, 3, 5]`.",
    ]
    ru_numbers: Annotated[Sequence[int] | None, "The same for each RU. Example: `ru_numbers=[2, 7]`."]
    include: Annotated[
        Sequence[str], 'Extra parts of the answer. Example: `include=["quantizers", "receiver", "ceiling"]`.'
    ]


class AllocateOptions(NetworkOptions, total=False):
    solver: Annotated[
        Solver | Mapping[str, Any],
        'Which method to run, and for how long. Example: `solver={"effort": "fast", "time_limit_s": 0.01}`.',
    ]
    alpha0: Annotated[
        float | None,
        "Fixes the users' share of the RF time, from 0 to 1; 1 is the FSO-only system. Default: optimized.",
    ]
    omit: Annotated[
        Sequence[str], '`omit=["D"]` leaves D out of the answer. For a band, D is most of its size.'
    ]
    warm_start: Annotated[
        Result | Allocation | Mapping[str, Any] | str | None,
        "An earlier result to start from. A `Client` also takes the id of the job that gave it.",
    ]


class EvaluateOptions(NetworkOptions, total=False):
    quantizers: Annotated[
        Quantizers | Mapping[str, Any] | None,
        "With a codec, in place of D: `transforms` (RU, stream, RU antenna) and `widths` (RU, stream), in"
        " bits. A band adds a first axis. Example: `quantizers=result.quantizers`.",
    ]
    user_power_w: Annotated[
        ArrayLike | None,
        "Shape (user,), in watts. Default: `system`'s `user_power_dbm`, which is also the most.",
    ]
    decompression_order: Annotated[
        Sequence[int] | None,
        'For "wz" with more than 8 RUs: the RUs, first decompressed first. Default: as listed.',
    ]
