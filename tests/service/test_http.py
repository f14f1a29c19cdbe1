"""What HTTP asks of any server: HEAD, Allow and offers to upgrade. And life behind a proxy."""

import http.client
import json
import re
import socket
import subprocess
import time
from urllib.parse import urljoin

import httpx
import pytest

from tests.programs import program
from tests.service.helpers import QUICK, refused, submit

OFFER = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA\r\n"
BODY = json.dumps(QUICK)


def test_head_is_get_without_the_body(service):
    job = service.http.post("/allocate?wait=60", json=QUICK).headers["Location"]
    pages = ["/", "/console/icon.svg", "/docs", "/static-offline-docs/favicon.png", "/openapi.json"]
    for path in [*pages, "/healthz", "/readyz", job, "/jobs/unknown", "/nowhere"]:
        # On one connection, so that a body after HEAD would spoil the next reply.
        head, get = service.http.head(path), service.http.get(path)
        assert (head.status_code, head.headers["Content-Length"]) == (get.status_code, str(len(get.content)))
        assert head.headers["Content-Type"] == get.headers["Content-Type"]


def test_allow_lists_every_method_of_a_path(service):
    paths = service.http.get("/openapi.json").json()["paths"]
    paths |= {
        path: ["get"] for path in ("/", "/docs", "/console/icon.svg", "/static-offline-docs/favicon.png")
    }
    for path, operations in paths.items():
        reply = service.http.put(path)
        refused(reply, 405)
        expected = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        assert set(reply.headers["Allow"].split(", ")) == expected
    assert service.http.head("/allocate").headers["Allow"] == "POST"


def test_curl_with_http2(service):
    command = [
        program("curl"),
        "-sS",
        "--noproxy",
        "*",
        "--http2",
        f"{service.url}/allocate?wait=60",
        "-d",
        BODY,
    ]
    assert json.loads(subprocess.check_output(command))["status"] == "succeeded"


@pytest.mark.parametrize("pause_after", ["", "HTTP2-", "\r\n\r\n", '"re"'])
@pytest.mark.parametrize(
    "rest",
    [
        f"Content-Length: {len(BODY)}\r\n\r\n{BODY}",
        f"Transfer-Encoding: chunked\r\n\r\n{len(BODY):x}\r\n{BODY}\r\n0\r\n\r\n",
    ],
    ids=["whole", "chunked"],
)
def test_an_offer_to_upgrade_is_ignored_however_the_request_arrives(service, rest, pause_after):
    request = f"POST /allocate?wait=60 HTTP/1.1\r\nHost: localhost\r\n{OFFER}{rest}".encode()
    cut = request.index(pause_after.encode()) + len(pause_after)
    with socket.create_connection(("127.0.0.1", httpx.URL(service.url).port), 60) as connection:
        for _ in range(2):  # The connection stays usable.
            connection.sendall(request[:cut])
            time.sleep(0.01)
            connection.sendall(request[cut:])
            reply = http.client.HTTPResponse(connection)
            reply.begin()
            assert json.load(reply)["status"] == "succeeded"


def test_a_reply_repeats_the_id_of_its_request(service):
    for path, more in [("/healthz", {}), ("/nowhere", {}), ("/jobs", {"Origin": "null"})]:
        reply = service.http.get(path, headers={"Fronthaul-Request-Id": "mine", **more})
        assert reply.headers["Fronthaul-Request-Id"] == "mine"


@pytest.mark.parametrize("prefix", ["", "/ran"])
def test_links_lead_somewhere_behind_nginx(nginx, prefix):
    base = nginx.url + prefix
    with httpx.Client(trust_env=False, timeout=60) as web:
        reply = web.post(f"{base}/allocate", content=BODY + " " * 2**21)
        assert reply.headers["Location"] == f"{prefix}/jobs/{reply.json()['id']}"
        links = re.findall(r"""(?:src="|href="|url: ')([^"']+)""", web.get(f"{base}/docs").text)
        assert len(links) >= 3
        for link in [reply.headers["Location"], *links]:
            assert link.startswith(f"{prefix}/")
            assert web.get(urljoin(base, link)).is_success
        assert web.get(f"{base}/openapi.json").json().get("servers") == (
            [{"url": prefix}] if prefix else None
        )


@pytest.mark.parametrize("prefix", ["//other.example", "http://other.example", "/a'b", "/<i>", "/\\a", "/.."])
def test_a_prefix_that_is_no_plain_path_is_ignored(service, prefix):
    headers = {"X-Forwarded-Prefix": prefix}
    assert service.http.get("/docs", headers=headers).text == service.http.get("/docs").text
    assert (
        service.http.post("/allocate", json=QUICK, headers=headers).headers["Location"].startswith("/jobs/")
    )


def test_the_console_behind_a_proxy_that_replaces_the_host(service, start_service):
    open_to_any_name = start_service("--allow-no-key", "--workers", 0)
    page = {"Origin": "https://ran.example"}
    for sign in ({"Sec-Fetch-Site": "same-origin"}, {"X-Forwarded-Host": "ran.example"}):
        submit(open_to_any_name, QUICK, headers=page | sign)
        refused(service.http.post("/allocate", json=QUICK, headers=page | sign), 403)
    for sign in ({}, {"Sec-Fetch-Site": "cross-site"}, {"X-Forwarded-Host": "other.example"}):
        refused(open_to_any_name.http.post("/allocate", json=QUICK, headers=page | sign), 403)
