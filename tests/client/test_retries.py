"""Both clients against a real service, behind a proxy that fails on cue."""

import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from pydantic_core import to_json

import fronthaul
from benchmarks.processes import free_port
from fronthaul import ServiceError
from fronthaul.client import exchange


class Proxy(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, tuple):
            return self.answer(fault[0], b"<html>", {"Retry-After": fault[1]})
        path = self.path.removeprefix("/prefix")
        reply = self.server.service.http.post(path, content=body, headers=dict(self.headers))
        if fault == "another's reply":
            self.answer(200, to_json(reply.json() | {"label": "theirs"}), {"Fronthaul-Request-Id": "theirs"})
        elif fault == "silence":
            self.rfile.read()
        elif fault != "lose the reply":
            self.answer(reply.status_code, reply.content, {})

    def do_GET(self):
        """Always the same job, as a careless cache would answer."""
        self.answer(200, self.server.service.http.get(f"/jobs/{self.server.job}").content, {})

    def answer(self, status, content, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)


@pytest.fixture
def proxy(service, monkeypatch):
    monkeypatch.setattr(exchange, "_FIRST_PAUSE_S", 0.001)
    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as server:
        server.service, server.url = service, f"http://127.0.0.1:{server.server_port}/prefix/"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_lost_replies_make_one_job(connect, proxy, service_url, request_):
    proxy.faults, label = ["lose the reply", (503, "0"), "silence", (429, "soon")], uuid.uuid4().hex
    job = connect(proxy.url, timeout_s=0.5, retries=20).submit(request_, label=label)
    assert proxy.faults == []
    assert [found.id for found in connect(service_url).jobs(label=label)] == [job.id]


def test_the_pause_is_at_least_retry_after(proxy, request_, monkeypatch):
    proxy.faults, pauses = [(429, "7")], []
    monkeypatch.setattr("fronthaul.client.clients.time.sleep", pauses.append)
    with fronthaul.Client(proxy.url) as client:
        client.submit(request_)
    assert 7 <= max(pauses) < 9


@pytest.mark.parametrize(
    ("faults", "left", "code"),
    [
        ([(503, "0")] * 5, 2, "http_error"),
        ([(500, "0")] * 2, 1, "http_error"),
        ([(503, "Fri, 31 Dec 2100 23:59:59 GMT")] * 2, 1, "http_error"),
        ([(200, "0")] * 2, 1, "bad_reply"),
    ],
)
def test_when_the_client_gives_up(connect, proxy, request_, faults, left, code):
    proxy.faults = list(faults)
    with pytest.raises(ServiceError) as caught:
        connect(proxy.url, retries=2).submit(request_)
    assert (len(proxy.faults), caught.value.code) == (left, code)


def test_nobody_listens(connect, snapshot):
    with pytest.raises(ServiceError, match=r"No answer from 127\.0\.0\.1") as caught:
        connect(f"http://user:secret@127.0.0.1:{free_port()}", retries=0).allocate(*snapshot)
    assert caught.value.code == "unreachable"
    assert "secret" not in str(caught.value)


def test_a_reply_to_another_request_is_never_used(connect, proxy, request_):
    proxy.faults = ["another's reply"]
    assert connect(proxy.url).submit(request_, label="mine").label == "mine"
    proxy.faults = ["another's reply"]
    with pytest.raises(ServiceError, match="another request") as caught:
        connect(proxy.url, retries=0).submit(request_)
    assert caught.value.code == "bad_reply"


def test_a_reply_about_another_job_is_refused(connect, proxy, service_url, request_):
    proxy.job = connect(service_url).submit(request_).id
    assert connect(proxy.url).job(proxy.job).id == proxy.job
    with pytest.raises(ServiceError, match="another request"):
        connect(proxy.url).wait("0" * 32)
