"""Channel files, chosen or dropped."""

import re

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
    expect(console.field("FSO attenuation")).to_be_disabled()

    console.field("Detection").select_option("mmse")
    assert console.shows(fronthaul.solve(request.replace(detection="mmse", decoding_order=None)))
    assert len(console.posted("upload")) == 1
    expect(console.settled("study").get_by_role("alert")).to_have_count(0)

    console.page.evaluate(DROP, ["notes.txt", "not channels"])
    expect(console.page.locator("#file [name=file]")).to_have_accessible_description(
        re.compile("Found .*; expected")
    )


def test_a_file_with_only_h_is_solved_once_the_options_complete_it(console, tmp_path):
    path = tmp_path / "drive.npz"
    np.savez(path, G=np.random.default_rng(0).standard_normal((4, 5, 3, 2)).view(complex)[..., 0])
    console.page.get_by_role("radio", name="File").check()
    console.page.locator("[type=file]").set_input_files(path)
    expect(console.page.locator("#file .fault")).to_be_visible()

    console.enter("Axis order", "antenna, antenna")
    expect(console.field("Axis order")).to_have_attribute("aria-invalid", "true")
    for label, text in [
        ("Variables", "G"),
        ("Axis order", "antenna, user, snapshot"),
        ("Split into RUs", 2),
        ("Select", "user=0:2"),
        ("Mean SNR", 20),
    ]:
        console.enter(label, text)
    expect(console.page.locator("#file .fault")).to_contain_text("Take the links from the weather")
    console.field("Take the links from the weather").check()
    console.field("FSO attenuation").fill("0.07")
    console.enter("Snapshot", 2)
    options = {"axes": "antenna,user,snapshot", "rus": 2, "select": {"user": "0:2"}, "snr_db": 20}
    loaded = fronthaul.load(path, variables="G", weather=0.07, **options)
    assert console.shows(fronthaul.solve(loaded.requests[2]))
    warnings = console.settled().get_by_label("Warnings").get_by_role("listitem")
    expect(warnings).to_have_text([warning.message for warning in loaded.warnings])

    console.enter("Snapshot", 3)
    expect(console.field("Snapshot")).to_have_accessible_description("Found 3; expected 0 to 2.")
