import csv

import numpy as np
import pytest
from typer.testing import CliRunner

import fronthaul
from app.cli import cli
from fronthaul import reproduction
from fronthaul.reproduction import report
from fronthaul.reproduction.claims import deepest_dip
from fronthaul.reproduction.experiments import FULL, Plan

FIGURES = [
    *(
        "sum-rate-vs-alpha0-kappa50",
        "sum-rate-vs-alpha0-kappa80",
        "rate-region-kappa50",
        "rate-region-kappa80",
    ),
    *("sum-rate-vs-power", "complexity-quantization", "complexity-detection"),
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new folder"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            report, "QUICK", Plan(curve_points=3, region_points=2, blocks=3, draws=2, effort="fast")
        )
        outcome = CliRunner().invoke(cli, ["reproduce", "--out", str(folder), "--quick", "--workers", "1"])
    assert outcome.exit_code == 0, outcome.output
    return folder, [reproduction.Claim(**row) for row in table(folder / "claims.csv")], outcome.output


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_the_public_names_are_fixed():
    assert reproduction.__all__ == ["Claim", "reproduce"]


def test_the_full_run_has_the_papers_number_of_blocks():
    assert FULL.blocks == 1000


def test_seven_figures_are_written_as_pictures_and_tables(run):
    folder, claims, said = run
    expected = {f"{name}.{kind}" for name in FIGURES for kind in ("png", "csv")} | {"claims.csv"}
    assert {path.name for path in folder.iterdir()} == expected
    assert all(claim.quantity in said and claim.ours in said for claim in claims)


def test_the_sic_gain_is_that_of_plain_solves_in_the_papers_setting(run):
    def rate(block, detection):
        snapshot = fronthaul.generate(seed=block, rus=2, antennas=8, users=8, cu_antennas=64, weather=0.08)
        options = {"system": {"user_power_dbm": 15}, "solver": {"effort": "fast"}, "detection": detection}
        return fronthaul.allocate(*snapshot, **options).sum_rate_bps

    gain = np.mean([rate(block, "sic") - rate(block, "mmse") for block in range(3)]) / 1e6
    claim = next(claim for claim in run[1] if "SIC over MMSE, N = 8" in claim.quantity)
    assert claim.paper == "110"
    assert float(claim.ours.split()[0]) == pytest.approx(gain, abs=0.06)


def test_the_hybrid_gain_is_read_off_the_curves(run):
    rows = table(run[0] / "sum-rate-vs-alpha0-kappa80.csv")
    rates = {(row["scheme"], row["point"]): float(row["sum_rate_bps"]) / 1e6 for row in rows}
    gains = [rates[s, "optimum"] - rates[s, "fixed"] for s, _ in rates if not s.startswith("wz")]
    claim = next(claim for claim in run[1] if claim.quantity.endswith("FSO only, κ = 0.08"))
    assert claim.ours.startswith(f"{min(gains):.0f} to {max(gains):.0f}")


def test_complexity_grows_as_the_paper_says(run):
    growths = [claim for claim in run[1] if claim.quantity.startswith("Growth")]
    assert len(growths) == 6
    assert all(claim.ours == claim.paper for claim in growths)
    rows = table(run[0] / "complexity-quantization.csv")
    smallest = {
        row["quantization"]: float(row["relative_complexity"]) for row in rows if row["antennas"] == "4"
    }
    assert smallest == {"avq": 1, "rvq": 4, "dsc": 16}


@pytest.mark.parametrize(("curve", "dip"), [([0, 2, 4, 1], 0), ([0, 1, 2, 3], 0), ([0, 3, 2, 4, 1], 0.25)])
def test_a_second_peak_is_noticed(curve, dip):
    assert deepest_dip(np.array(curve, float)) == dip


def test_a_file_in_place_of_the_folder_is_refused_before_any_work(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(fronthaul.InputError, match=r"out: found .*taken"):
        reproduction.reproduce(tmp_path / "taken", progress=lambda _: pytest.fail("work began"))
