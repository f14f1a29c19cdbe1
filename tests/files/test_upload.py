import json
import struct

import numpy as np
import pytest

import fronthaul


def upload(service, data, options=None, **more):
    form = (
        {} if options is None else {"options": options if isinstance(options, str) else json.dumps(options)}
    )
    return service.http.post("/upload", files={"file": ("channels", data)}, data=form, **more)


@pytest.mark.parametrize("arrays", ["lists", "base64"])
def test_the_requests_are_ready_for_allocate(service, files, snapshot, arrays):
    data = files.mat(snapshot._asdict() | {"H": snapshot.H.transpose(1, 2, 0)})
    reply = upload(service, data, {"settings": {"detection": "mmse"}}, params={"arrays": arrays}).json()
    assert [warning["code"] for warning in reply["warnings"]] == ["axes_inferred"]
    job = service.http.post("/allocate?wait=60", json=reply["requests"][0]).json()
    expected = fronthaul.allocate(*snapshot, detection="mmse")
    assert job["result"]["sum_rate_bps"] == pytest.approx(expected.sum_rate_bps)


def test_options_may_be_absent_or_a_part_of_their_own(service, files, snapshot):
    data = files.json(snapshot._asdict(), "utf-16")
    assert upload(service, data).json()["warnings"] == []
    parts = {"file": ("a", data), "options": ("blob", b'{"weather": "haze"}', "application/json")}
    assert service.http.post("/upload", files=parts).json()["warnings"][0]["code"] == "links_assumed"


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ("{", "options"),
        ("[]", "options"),
        ({"max_bytes": 10**12}, "options.max_bytes"),
        ({"rus": 0}, "options.rus"),
    ],
)
def test_bad_options_are_named(service, options, field):
    reply = upload(service, b"{}", options)
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert reply.json()["errors"][0]["field"] == field


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"json": {"file": "a"}}, 422),
        ({"files": {"other": b"{}"}}, 422),
        ({"content": b"junk", "headers": {"content-type": "multipart/form-data"}}, 400),
        ({"content": b"junk", "headers": {"content-type": "multipart/form-data; boundary=b"}}, 400),
    ],
)
def test_a_body_that_is_not_the_form(service, arguments, status):
    assert service.http.post("/upload", **arguments).status_code == status


def test_the_api_outlives_a_file_that_crashes_the_reader(service, files):
    api = service.children("api")
    data = bytearray(files.mat({"H": np.ones((2, 2))}))
    data[176:178] = struct.pack("<H", 0x7FFF)
    assert "damaged" in upload(service, bytes(data)).json()["detail"]
    assert service.children("api") == api


def test_the_key_and_the_body_limit_hold(start_service, files):
    key = "k" * 16
    service = start_service("--api-keys", key, "--max-body-mb", 0.1, "--workers", 0)
    headers = {"Authorization": f"Bearer {key}"}
    assert upload(service, b"{}").status_code == 401
    assert upload(service, bytes(200_000), headers=headers).status_code == 413
    assert "once expanded" in upload(service, files.npz({"H": np.zeros(20_000)}), headers=headers).text


def test_a_file_is_listed_and_no_message_cites_a_flag(service, files):
    data = files.mat({"G": np.ones((16, 16, 100), complex)})
    listed = service.http.post("/inspect", files={"file": data})
    assert listed.json()["variables"][0]["shape"] == [16, 16, 100]
    assert listed.json()["ambiguous"]
    replies = [listed, upload(service, data), upload(service, data, {"weather": "haze", "snr_db": 10})]
    assert [reply.status_code for reply in replies] == [200, 422, 200]
    assert all("option" in reply.text and "--" not in reply.text for reply in replies)


@pytest.mark.parametrize("name", [None, "", "h.npy"])
def test_a_file_arrives_unchanged_whatever_its_name(service, tmp_path, name):
    H = np.arange(128.0, 128 + 2 * 3 * 4).reshape(2, 3, 4)
    np.save(tmp_path / "h.npy", H)
    options = json.dumps({"axes": "ru,antenna,user", "weather": "haze"})
    parts = {"file": (name, (tmp_path / "h.npy").read_bytes()), "options": (None, options)}
    assert service.http.post("/upload", files=parts).json()["requests"][0]["H"]["re"] == H.tolist()
