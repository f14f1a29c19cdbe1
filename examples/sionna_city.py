"""Trace Munich with Sionna RT, allocate for the whole band, and plot.

    pip install sionna-rt
    python examples/sionna_city.py

Without a GPU it also needs LLVM. On Debian:

    apt install libllvm19
    export DRJIT_LIBLLVM_PATH=/usr/lib/x86_64-linux-gnu/libLLVM.so.19.1

The scene comes with Sionna RT, and is built from data © OpenStreetMap contributors (ODbL).
"""

import mitsuba as mi
import numpy as np
from matplotlib.figure import Figure
from sionna import rt

import fronthaul
from fronthaul.plots import plot_allocation

CARRIER_HZ, BANDWIDTH_HZ, SUBBANDS = 3.5e9, 40e6, 48
RU_XY = np.array([[10.0, 25.0], [110.0, 60.0], [60.0, 122.0], [-12.0, 130.0]])
CU_XY = np.array([300.0, -250.0])
ANTENNAS, USERS = 4, 8
WEST, EAST, SOUTH, NORTH = -100, 180, -30, 210


def heights(scene, xy):
    """Of the roof or the ground at each point, found by a ray from above."""
    origins = mi.Point3f(*np.vstack([xy.T, np.full(len(xy), 500.0)]))
    return 500 - scene.mi_scene.ray_intersect(mi.Ray3f(origins, mi.Vector3f(0, 0, -1))).t.numpy()


def trace(scene, random):
    """H as (subband, RU, RU antenna, user), and where the users stand."""
    scene.frequency = CARRIER_HZ
    scene.tx_array = rt.PlanarArray(num_rows=1, num_cols=ANTENNAS, pattern="iso", polarization="V")
    scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    # Channels are reciprocal, and tracing from the few RUs is quicker than from the many users.
    for ru, (xy, roof) in enumerate(zip(RU_XY, heights(scene, RU_XY), strict=True)):
        scene.add(rt.Transmitter(f"ru{ru}", [*xy.tolist(), max(float(roof) + 3, 10)]))
    spots = random.uniform([WEST, SOUTH], [EAST, NORTH], (10 * USERS, 2))
    spots = spots[heights(scene, spots) < 1]
    for user, xy in enumerate(spots):
        scene.add(rt.Receiver(f"user{user}", [*xy.tolist(), 1.5]))

    paths = rt.PathSolver()(scene, max_depth=4, samples_per_src=200_000, refraction=False)
    offsets_hz = ((np.arange(SUBBANDS) + 0.5) / SUBBANDS - 0.5) * BANDWIDTH_HZ
    # Unnormalized, so that H keeps its path loss. The axes are
    # (receiver, its antenna, transmitter, its antenna, time, frequency).
    response = paths.cfr(mi.Float(offsets_hz), normalize=False, out_type="numpy")
    H = response[:, 0, :, :, 0].transpose(3, 1, 2, 0)
    # Some spots lie in courtyards that no RU reaches.
    reached = np.flatnonzero(np.mean(abs(H) ** 2, axis=(0, 2)).max(axis=0) > 1e-11)[:USERS]
    return H[..., reached], spots[reached]


def draw_map(scene, user_xy, result, path):
    x, y = np.meshgrid(np.arange(WEST, EAST), np.arange(SOUTH, NORTH))
    roofs = heights(scene, np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
    figure = Figure(figsize=(7.5, 5.4), dpi=120, layout="constrained")
    axes = figure.add_subplot(xlabel="East (m)", ylabel="North (m)", title="© OpenStreetMap contributors")
    axes.imshow(roofs, "Greys", vmin=0, vmax=70, origin="lower", extent=(WEST, EAST, SOUTH, NORTH))
    users = axes.scatter(*user_xy.T, 70, result.rates_bps / 1e6, edgecolors="black", label="Users")
    axes.scatter(*RU_XY.T, 110, "#D55E00", marker="^", edgecolors="black", label="RUs")
    for ru, xy in enumerate(RU_XY):
        axes.annotate(str(ru), xy, (8, 0), textcoords="offset points")
    axes.legend(loc="upper right")
    figure.colorbar(users, label="Rate (Mbit/s)")
    figure.savefig(path)


def main():
    scene = rt.load_scene(rt.scene.munich)
    H, user_xy = trace(scene, np.random.default_rng(1))
    # The fronthaul follows the paper's model, over each RU's distance to the CU.
    lengths_m = np.linalg.norm(RU_XY - CU_XY, axis=1)
    _, F, g = fronthaul.generate(
        rus=len(RU_XY), antennas=ANTENNAS, fronthaul_distance_m=lengths_m, weather={"visibility_m": 190}
    )
    result = fronthaul.allocate(
        H, F, g, subbands=SUBBANDS, system={"rf_bandwidth_hz": BANDWIDTH_HZ}, include=["quantizers"]
    )
    print(
        f"H is {H.shape}. Sum rate {result.sum_rate_bps / 1e6:,.0f} Mbit/s, in {result.solver.time_s:.1f} s."
    )
    plot_allocation(result, "city_allocation.png")
    draw_map(scene, user_xy, result, "city_map.png")


if __name__ == "__main__":
    main()
