"""A speed ratio means something only if the baseline solves the same problem."""

import pytest

import fronthaul
from benchmarks import plain
from tests.library.networks import network


@pytest.mark.parametrize("detection", ["sic", "mmse"])
def test_the_numpy_baseline_takes_the_same_steps_as_the_compiled_solver(detection):
    snapshot = fronthaul.generate(weather="heavy_fog")
    options = {"detection": detection, "weights": range(8, 16), "solver": {"effort": "fast"}}
    compiled = fronthaul.allocate(*snapshot, **options)
    with plain.instead(plain.NumPyDescent):
        baseline = fronthaul.allocate(*snapshot, **options)
    assert baseline.solver.evaluations == compiled.solver.evaluations
    assert baseline.rates_bps == pytest.approx(compiled.rates_bps, rel=1e-6)


@pytest.mark.parametrize("descent", [plain.SciPyDescent, plain.SlsqpDescent])
def test_each_baseline_reaches_the_rate_of_the_product(descent):
    fields = network(antennas=(3, 3), snr_db=5, solver={"effort": "fast"})
    expected = fronthaul.allocate(**fields).sum_rate_bps
    with plain.instead(descent):
        assert fronthaul.allocate(**fields).sum_rate_bps == pytest.approx(expected, rel=5e-3)
