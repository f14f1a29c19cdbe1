"""The variables that a client reads. Each either works or is named."""

import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest

import fronthaul
from benchmarks.processes import free_port
from fronthaul import FronthaulError, InputError, ServiceError
from fronthaul.client import environment


@pytest.fixture(autouse=True)
def set_variables(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL"):
            monkeypatch.delenv(name)
    return lambda **values: [monkeypatch.setenv(name, str(value)) for name, value in values.items()]


def test_the_url_comes_from_the_variable_unless_it_is_given(set_variables, service_url):
    set_variables(FRONTHAUL_URL=service_url)
    with fronthaul.Client() as client:
        assert client.jobs(label="none has it") == []
    set_variables(FRONTHAUL_URL="localhost:8000")
    with pytest.raises(InputError, match=r"^FRONTHAUL_URL"):
        fronthaul.Client()
    with fronthaul.Client(service_url) as client:
        assert client.jobs(label="none has it") == []
    set_variables(FRONTHAUL_URL="")
    assert fronthaul.Client()._service.url == "http://127.0.0.1:8000"


@pytest.mark.parametrize(
    "variables",
    [
        {"ALL_PROXY": "socks5://127.0.0.1:1", "NO_PROXY": "127.0.0.1"},
        {"HTTPS_PROXY": "no address at all:"},
        {"NO_PROXY": "localhost,fd00::/8,[::1],*.example,a:b:c,<local>"},
        {"SSL_CERT_FILE": "/no/such/bundle.pem", "SSLKEYLOGFILE": "/no/such/log"},
    ],
)
def test_a_variable_that_has_no_bearing_on_the_service_is_harmless(
    connect, service_url, set_variables, variables
):
    set_variables(**variables)
    assert connect(service_url).jobs(label="none has it") == []


@pytest.mark.parametrize(
    ("entry", "url", "is_direct"),
    [
        ("a, *", "http://ran.example", True),
        ("example", "http://ran.example", True),
        (".ran.example", "http://ran.example", True),
        ("*.EXAMPLE", "http://ran.example", True),
        ("an.example", "http://ran.example", False),
        ("ran.example:80", "http://ran.example", True),
        ("ran.example:81", "http://ran.example", False),
        ("http://ran.example/", "http://ran.example", True),
        ("192.0.2.0/24", "http://192.0.2.7", True),
        ("192.0.2.0/30", "http://192.0.2.7", False),
        ("2.7", "http://192.0.2.7", False),
        ("fd00::/8", "http://[fd00::1]:8000", True),
        ("fd00::/8", "http://192.0.2.7", False),
        ("::1", "http://[::1]", True),
        ("[::1]:8000", "http://[::1]:8000", True),
    ],
)
def test_what_no_proxy_covers(set_variables, entry, url, is_direct):
    set_variables(HTTP_PROXY="127.0.0.1:1", NO_PROXY=entry)
    assert (environment.proxy_for(httpx.URL(url)) is None) == is_direct


@pytest.mark.parametrize("variable", ["HTTP_PROXY", "http_proxy", "ALL_PROXY"])
@pytest.mark.parametrize("scheme", ["http", "socks4", "socks5", "http://["])
def test_a_proxy_that_fails_is_named_and_its_password_is_not(
    connect, service_url, set_variables, variable, scheme
):
    set_variables(**{variable: f"{scheme}://user:secret@127.0.0.1:{free_port()}"})
    with pytest.raises(FronthaulError, match=f"{variable}.*NO_PROXY") as caught:
        connect(service_url, retries=0).jobs()
    assert "secret" not in str(caught.value)


class Proxy(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked_for.append(self.path)
        self.send_response(200 if "Proxy-Authorization" in self.headers else 407)
        self.end_headers()
        self.wfile.write(b'{"jobs": [], "next_cursor": null}')


def test_a_proxy_is_used_and_is_named_when_it_refuses(connect, service_url, set_variables):
    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        proxy.asked_for = []
        threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
        set_variables(HTTP_PROXY=f"user:secret@127.0.0.1:{proxy.server_port}")
        assert connect(service_url).jobs() == []
        assert proxy.asked_for == [f"{service_url}/jobs?limit=50"]
        set_variables(HTTP_PROXY=f"127.0.0.1:{proxy.server_port}")
        with pytest.raises(ServiceError, match=r"407.*HTTP_PROXY"):
            connect(service_url).jobs()
        proxy.shutdown()


def test_a_private_authority(connect, nginx, set_variables, snapshot):
    with pytest.raises(ServiceError, match=r"certificate verify failed.*SSL_CERT_FILE"):
        connect(nginx.secure_url, retries=1000).jobs()  # It is not retried.
    set_variables(SSL_CERT_FILE=nginx.certificate)
    assert connect(f"{nginx.secure_url}/ran").allocate(*snapshot).sum_rate_bps > 0


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("SSL_CERT_FILE", "/no/such/bundle.pem"),
        ("SSL_CERT_FILE", __file__),
        ("SSL_CERT_DIR", "/no/such/folder"),
        ("SSLKEYLOGFILE", "/no/such/log"),
    ],
)
def test_a_certificate_variable_that_fails_is_named(connect, nginx, set_variables, variable, value):
    set_variables(**{variable: value})
    with pytest.raises(FronthaulError, match=variable):
        connect(nginx.secure_url).jobs()
