"""How to pass arrays laid out as Sionna and DeepMIMO give them. Random arrays stand in for theirs.

    python examples/simulator_layouts.py

Each is solved twice, with the same answer: indexed in NumPy, and from a file with its axes named.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray

import fronthaul

RUS, ANTENNAS, USERS, SYMBOLS, SUBCARRIERS = 2, 4, 3, 14, 12
# Neither simulator models the fronthaul.
LINKS: dict[str, Any] = {"rf_capacity_bps": [1e9] * RUS, "fso_capacity_bps": [3e8] * RUS}


def sionna() -> None:
    """`h_freq` of an uplink: [batch, rx, rx antenna, tx, tx antenna, symbol, subcarrier]."""
    h_freq = unit_power(8, RUS, ANTENNAS, USERS, 1, SYMBOLS, SUBCARRIERS)
    # With normalize_channel=True there is no path loss, so the noise must be set for the SNR: here 20 dB.
    system = {"user_power_dbm": 16, "ru_noise_dbm": 16 - 20}

    direct = fronthaul.allocate(h_freq[0, :, :, :, 0, 0, 5], system=system, **LINKS)
    from_file = solve_file(
        h_freq,
        axes="snapshot,ru,antenna,user,_,symbol,subcarrier",
        select={"snapshot": 0, "symbol": 0, "subcarrier": 5},
        settings={"system": system},
    )
    report("Sionna", direct, from_file)


def deepmimo() -> None:
    """One downlink array per base station: [user, rx antenna, tx antenna, subcarrier], with path loss."""
    channels = [1e-5 * unit_power(USERS, 1, ANTENNAS, SUBCARRIERS) for _ in range(RUS)]

    # By reciprocity the uplink is the transpose, with no conjugate.
    direct = fronthaul.allocate([channel[:, 0, :, 5].T for channel in channels], **LINKS)
    from_file = solve_file(np.stack(channels), axes="ru,user,_,antenna,subcarrier", select={"subcarrier": 5})
    report("DeepMIMO", direct, from_file)


def solve_file(array: NDArray[Any], **options: Any) -> fronthaul.Result:
    with TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "channels.npy", array)
        return fronthaul.load(path, **options, **LINKS).solve()[0]


def unit_power(*shape: int) -> NDArray[np.complex64]:
    real, imaginary = RANDOM.standard_normal((2, *shape)) / np.sqrt(2)
    return np.asarray(real + 1j * imaginary, dtype=np.complex64)


def report(name: str, direct: fronthaul.Result, from_file: fronthaul.Result) -> None:
    print(f"{name}: {direct.sum_rate_bps / 1e6:.3f} Mbit/s, from a file {from_file.sum_rate_bps / 1e6:.3f}")


RANDOM = np.random.default_rng(0)

if __name__ == "__main__":
    sionna()
    deepmimo()
