import csv
import json
from pathlib import Path

import numpy as np
import pytest

import fronthaul
from tests.library.networks import band


def saved_rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_flags_make_a_codec_and_override_the_file(run):
    flags = "--widths 9 --restore middle --bundle 2 --most-streams 1"
    asked = {"name": "bfp", "widths": [9], "restore": "middle", "bundle": 2, "most_streams": 1}
    assert json.loads(run(f"solve snapshot.json {flags} --json").stdout)["codec"] == asked
    Path("coded.json").write_text(
        json.dumps(json.loads(Path("snapshot.json").read_text()) | {"codec": asked})
    )
    assert json.loads(run("solve coded.json --widths 8,12 --json").stdout)["codec"] == asked | {
        "widths": [8, 12]
    }


def test_the_plan_is_shown_and_saved(run):
    shown = run("solve snapshot.json --widths 9 --save plan.csv").stdout.split("bytes per block")[1]
    rows = saved_rows("plan.csv")
    assert {(row["width"], row["bytes_per_block"]) for row in rows} == {("9", "28")}
    assert [line.split() for line in shown.splitlines()[1:]] == [
        [row["ru"], "0", row["stream"], "9", "28", f"{float(row['rate_bps']) / 1e6:,.3f}"] for row in rows
    ]


def test_a_long_plan_is_cut_on_the_terminal_only(run):
    fronthaul.save("band.json", fronthaul.Request.parse(band(64, antennas=(3, 3))))
    shown = run("solve band.json --widths 3,4,5,6,7,8,9,10,11,12 --effort fast --save plan.csv").stdout
    assert f"and {len(saved_rows('plan.csv')) - 64} more rows" in shown


def test_a_finished_job_gives_its_plan(run, service_url):
    run(f"solve snapshot.json --widths 8,12 --url {service_url} --label plan-as-csv --save first.csv")
    [job] = json.loads(run(f"jobs list --url {service_url} --label plan-as-csv --json").stdout)
    run(f"jobs show {job['id']} --url {service_url} --save again.csv")
    assert saved_rows("again.csv") == saved_rows("first.csv") != []


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_a_saved_plan_delivers_its_promise(run, suffix):
    run(f"solve snapshot.json --widths 4,6 --save result.{suffix}")
    sent = json.loads(run(f"transmit snapshot.json --plan result.{suffix} --symbols 24000 --json").stdout)
    assert sent["promised_bps"] == fronthaul.load_result(f"result.{suffix}").rates_bps.tolist()
    assert sent["delivered_bps"] == pytest.approx(sent["promised_bps"], rel=0.03)


def test_transmit_solves_if_it_has_no_plan(run):
    lines = run("transmit snapshot.json --widths 9 --symbols 12000").stdout.splitlines()
    name, promised, delivered, _ = lines[3].replace(",", "").split()
    assert name == "all"
    assert float(delivered) == pytest.approx(float(promised), rel=0.02)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve snapshot.json --widths 1,9", "codec.widths[0]: found 1"),
        ("solve snapshot.json --restore middle", "codec.widths: found nothing"),
        ("solve snapshot.json --widths 9 --quantization wz", "wz with a codec"),
        ("transmit snapshot.json", "--widths: found nothing"),
        ("transmit snapshot.json --plan ideal.json", "found ideal quantizers"),
        ("transmit snapshot.json --plan ideal.json --widths 9", "a plan has its own"),
        ("transmit snapshot.json --widths 9 --symbols 5", "symbols: found 5"),
    ],
)
def test_refusals(run, command, message):
    run("solve snapshot.json --save ideal.json")
    assert message in run(command, code=2).stderr


def test_compare_shows_four_rates(run):
    shown = run("study compare snapshot.json --widths 6,9 --save four.csv --plot four.svg").stdout
    variants = ["ideal", "plan", "no_transforms", "fixed_9_bits"]
    assert [line.split()[1] for line in shown.splitlines()[1:-2]] == variants
    assert [row["variant"] for row in saved_rows("four.csv")] == variants
    assert "9 bits on every antenna" in Path("four.svg").read_text()


CELL = "--cable 400M --carrier 24x30k --modulation 64qam --data-share 0.5 --widths 9 --mtu-bytes 9000"


def test_a_cell_goes_from_a_file_to_beams_and_packets(run):
    run("generate --antennas 4 --users 2 --subbands 4 --set bandwidth_hz=8.64e6 --save band.npz")
    run(f"solve band.npz {CELL} --save plan.npz --beams beams.npz --pcap slot.pcap --pcap-ru 1")
    plan, [request] = fronthaul.load_result("plan.npz"), fronthaul.load("band.npz").requests
    assert dict(plan.carrier) == {
        "resource_blocks": 24,
        "spacing_hz": 30e3,
        "modulation": "64qam",
        "data_share": 0.5,
    }
    assert np.array_equal(np.load("beams.npz")["weights"][2, 1], fronthaul.codec.beams(plan, 1, 2).weights)
    fronthaul.codec.write_pcap(plan, "same.pcap", 1, H=request.H)
    assert Path("slot.pcap").read_bytes() == Path("same.pcap").read_bytes()
    sent = json.loads(
        run("transmit band.npz --cable 400M --plan plan.npz --renew-filters --symbols 2400 --json").stdout
    )
    assert sent["delivered_bps"] == pytest.approx(plan.rates_bps, rel=0.02)
    plain = json.loads(run(f"solve band.npz {CELL} --quantization avq --no-weights --json").stdout)
    assert (plain["codec"]["weights"], plain["codec"]["mtu_bytes"]) == (False, 9000)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--carrier 273", "as in 273x30k"),
        ("--beams beams.npz", "--widths too"),
        ("--widths 9 --pcap slot.pcap", "--carrier too"),
        ("--widths 9 --beams snapshot.json", "the input file"),
    ],
)
def test_flags_for_a_cell_that_cannot_work_are_refused(run, flags, message):
    assert message in run(f"solve snapshot.json {flags}", 2).stderr


def test_a_saved_plan_brings_its_radio_its_links_and_its_numbers(run):
    np.savez("bare.npz", H=1e4 * fronthaul.generate(rus=3, antennas=2, users=4).H)
    read = "bare.npz --axes ru,antenna,user --select ru=1,2 --select user=1,3"
    radio = "--cable 5G --bandwidth 100M --snr-db 10 --user-power-dbm 23"
    run(f"solve {read} {radio} --widths 9 --save plan.npz")
    sent = json.loads(run(f"transmit {read} --plan plan.npz --json").stdout)
    assert sent["delivered_bps"] == pytest.approx(sent["promised_bps"], rel=0.02)
    assert not sent["warnings"]
    H, plan = np.load("bare.npz")["H"][1:, :, 1::2], fronthaul.load_result("plan.npz")
    assert fronthaul.codec.transmit(H, fso_capacity_bps=5e9, plan=plan).delivered_bps == pytest.approx(
        sent["delivered_bps"]
    )
    shown = run(f"transmit {read} --plan plan.npz --symbols 1200").stdout
    assert [line.split()[0] for line in shown.splitlines()[1:3]] == ["1", "3"]
    assert {row["ru"] for row in fronthaul.codec.rows(plan)} == {1, 2}
