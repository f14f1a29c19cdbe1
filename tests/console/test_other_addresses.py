"""A browser at another address than the service's: behind nginx, and on the user's own page."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import typer
from playwright.sync_api import expect

from app.cli.origins import read_origins
from tests.service.helpers import QUICK, refused

KEY = "a-key-for-the-users-own-page"
POST = """async ([url, body, key]) => {
  const headers = {"Content-Type": "application/json", "Idempotency-Key": "1"};
  headers.Authorization = `Bearer ${key}`;
  const reply = await fetch(`${url}/allocate`, {method: "POST", headers, body: JSON.stringify(body)})
    .catch(() => null);
  if (!reply?.ok) return reply ? reply.status : "blocked";
  const cancelled = await fetch(url + reply.headers.get("Location"), {method: "DELETE", headers});
  return (await cancelled.json()).status;
}"""


@pytest.mark.parametrize("prefix", ["", "/ran"])
def test_the_console_and_the_api_docs_behind_nginx(open_console, nginx, prefix):
    console = open_console(nginx.url + prefix)
    assert console.headline("Sum rate") > 0
    assert f"'{nginx.url}{prefix}/allocate" in console.copied("curl")
    page = console.page
    page.get_by_role("link", name="Open allocate").first.click()
    expect(console.settled("opened")).to_contain_text("succeeded")
    assert page.url.startswith(f"{nginx.url}{prefix}/?job=")
    page.get_by_role("link", name="API docs").click()
    page.get_by_text("Healthz", exact=True).click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/healthz") as answered:
        page.get_by_role("button", name="Execute").click()
    assert answered.value.ok
    assert all(request.url.startswith((nginx.url + prefix, "data:")) for request in console.requests)


@contextmanager
def site(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.mark.parametrize("keys", ["", KEY], ids=["no key", "key"])
def test_only_a_listed_page_can_call_the_service(browser, start_service, tmp_path, keys):
    with site(tmp_path) as listed, site(tmp_path) as other, browser.new_page() as page:
        service = start_service("--workers", 0, "--api-keys", keys, "--allowed-origins", f"{listed}/")
        page.goto(listed)
        assert page.evaluate(POST, [service.url, QUICK, KEY]) == "cancelled"
        if keys:
            assert page.evaluate(POST, [service.url, QUICK, "wrong"]) == 401
        page.goto(other)
        assert page.evaluate(POST, [service.url, QUICK, KEY]) == "blocked"
        refused(service.http.post("/allocate", json=QUICK, headers={"Origin": other}), 401 if keys else 403)


def test_origins_are_written_as_browsers_write_them():
    listed = "HTTPS://Lab.Example:443/, http://[::1]:5173,http://bücher.example,*"
    expected = ["https://lab.example", "http://[::1]:5173", "http://xn--bcher-kva.example", "*"]
    assert read_origins(listed, has_keys=True) == expected


@pytest.mark.parametrize(
    "listed", ["*", "null", "localhost:5173", "https://a.example/app", "https://*.example"]
)
def test_an_origin_that_could_never_match_or_would_open_every_job_is_refused(listed):
    with pytest.raises(typer.BadParameter, match=r"found .*; expected"):
        read_origins(listed, has_keys=False)
