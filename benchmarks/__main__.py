"""`make bench`, or `make bench ARGS="speed codec"` for some parts. Run it on an idle Linux machine."""

import argparse
import importlib
import os

from benchmarks import release

PARTS = [
    "soundings",
    "speed",
    "radio",
    "closeness",
    "scale",
    "codec",
    "weather",
    "service",
    "capacity",
    "batches",
    "large_band",
]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument(
        "--against", default=release.COMMIT, metavar="COMMIT", help="default: the last release"
    )
    arguments = parser.parse_args()
    parts, release.COMMIT = arguments.parts or PARTS, arguments.against
    if unknown := set(parts) - set(PARTS):
        parser.error(f"found {', '.join(sorted(unknown))}; expected any of {', '.join(PARTS)}")
    # Set before NumPy loads: its BLAS gets one thread, as in a worker.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    importlib.import_module("fronthaul.solvers").warm_up()
    for part in parts:
        importlib.import_module(f"benchmarks.{part}").main()
