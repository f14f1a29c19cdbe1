"""Channel files, chosen or dropped."""

import numpy as np
from playwright.sync_api import expect

import fronthaul

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_a_dropped_request_keeps_its_own_settings(console):
    H, F, g = fronthaul.generate(antennas=2, users=3, cu_antennas=4)
    settings = {"quantization": "avq", "weights": [3, 1, 2], "system": {"user_power_dbm": 5}}
    request = fronthaul.Request.parse({"H": H, "F": F, "g": g, "decoding_order": [0, 1, 2], **settings})
    console.page.evaluate(DROP, ["<i>mine</i>.json", request.model_dump_json()])
    assert console.shows(fronthaul.solve(request))
    expect(console.page.locator("#file-name")).to_have_text("<i>mine</i>.json")
    expect(console.field("Quantization")).to_have_value("avq")
    expect(console.page.locator("#weather")).to_be_hidden()

    console.field("Detection").select_option("mmse")
    assert console.shows(fronthaul.solve(request.replace(detection="mmse", decoding_order=None)))
    assert len(console.posted("upload")) == 1
    expect(console.studied().get_by_role("alert")).to_have_count(0)

    console.page.evaluate(
        DROP, ["plain.json", fronthaul.Request(H=H, F=F, g=g).model_dump_json(exclude_unset=True)]
    )
    assert console.shows(fronthaul.allocate(H, F, g, detection="mmse"))

    console.page.evaluate(DROP, ["notes.txt", "not channels"])
    expect(console.page.locator(".fault, #reading .problem:visible")).to_contain_text("; expected")
    expect(console.page.locator("#headline")).to_be_hidden()


def choose(console, path, **variables):
    np.savez(path, **variables)
    console.page.get_by_role("radio", name="File").check()
    console.page.locator("#file [type=file]").set_input_files(path)
    console.settled()


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2)).view(complex)[..., 0]


def test_an_ambiguous_file_is_solved_only_once_its_reading_is_confirmed(console, tmp_path):
    page, path = console.page, tmp_path / "drive.npz"
    verdict, confirm = (
        page.locator("#file-verdict"),
        page.get_by_role("button", name="Solve with this reading"),
    )
    choose(console, path, G=noise(4, 5, 3), other=noise(2, 2))
    expect(page.locator("#variables")).to_contain_text("G4 × 5 × 3complex")
    console.field("Use of G").select_option("H")
    expect(verdict).to_have_text("4 RUs × 5 antennas, 3 users")

    for axis, role in enumerate(["ru*antenna", "user", "snapshot"]):
        console.field(f"Axis {axis}").select_option(role)
    console.enter("Number of RUs", 3)
    expect(page.locator("#reading .problem")).to_contain_text("divide evenly")
    for label, text in [("Number of RUs", 2), ("Select users", "0:9")]:
        console.enter(label, text)
    expect(console.field("Select users")).to_have_attribute("aria-invalid", "true")
    assert "--" not in page.locator("#reading").inner_text()
    for label, text in [("Select users", "0:2"), ("Mean SNR", 20)]:
        console.enter(label, text)
    expect(verdict).to_have_text("2 RUs × 2 antennas, 2 users, 3 snapshots")
    console.field("Links to the CU").select_option("weather")
    console.field("FSO attenuation").fill("0.07")
    console.settled()
    assert (len(console.posted("allocate")), len(console.posted("upload"))) == (1, 0)

    confirm.click()
    console.enter("Snapshot", 2)
    options = {"axes": "ru*antenna,user,snapshot", "rus": 2, "select": {"user": "0:2"}, "snr_db": 20}
    loaded = fronthaul.load(path, variables="G", weather=0.07, **options)
    assert console.shows(fronthaul.solve(loaded.requests[2]))
    warnings = console.settled().get_by_label("Warnings").get_by_role("listitem")
    expect(warnings).to_have_text([warning.message for warning in loaded.warnings])
    console.enter("Snapshot", 3)
    expect(console.field("Snapshot")).to_have_accessible_description("Found 3; expected 0 to 2.")

    # Nothing that was chosen for that file reaches the next.
    console.enter("Weights", "1, 2")
    H = 1e-5 * noise(6, 2, 2, 3)
    choose(console, tmp_path / "band.npz", H=H)
    page.get_by_role("button", name="2 RUs × 2 antennas, 3 users, 6 subbands").click()
    console.field("Links to the CU").select_option("given")
    console.enter("RF link", 400)
    console.enter("FSO link", "100, 200")
    confirm.click()
    links = {"rf_capacity_bps": [4e8, 4e8], "fso_capacity_bps": [1e8, 2e8]}
    assert console.shows(fronthaul.allocate(H, subbands=6, **links))


def test_links_can_be_any_variables_of_the_file(console, tmp_path):
    H, F, g = fronthaul.generate(rus=3, antennas=2, users=4, cu_antennas=5)
    choose(console, tmp_path / "named.npz", a=H.real, b=H.imag, radio=F, optical=g)
    for variable, use in {"a": "H.re", "b": "H.im", "radio": "F", "optical": "g"}.items():
        console.field(f"Use of {variable}$").select_option(use)
        console.settled()
    console.field("Links to the CU").select_option("file")
    console.page.get_by_role("button", name="Solve with this reading").click()
    assert console.shows(fronthaul.allocate(H, F, g))
