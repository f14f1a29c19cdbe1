"""A real nginx, with the configuration in examples/nginx.conf."""

import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

from benchmarks.processes import eventually, free_port
from tests.programs import program

EXAMPLE = Path(__file__).parents[2] / "examples" / "nginx.conf"


def _make_certificate(folder):
    command = [program("openssl"), "req", "-x509", "-nodes", "-subj", "/CN=test", "-days", "1"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", "key.pem", "-out", "certificate.pem"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def nginx_before(service_url, folder):
    """It listens both with TLS, at `secure_url`, and without, at `url`."""
    _make_certificate(folder)
    plain, secure = free_port(), free_port()
    site = EXAMPLE.read_text()
    for documented, here in {
        "127.0.0.1:8000": service_url.removeprefix("http://"),
        "listen 443 ssl;": f"listen 127.0.0.1:{plain}; listen 127.0.0.1:{secure} ssl;",
        "/etc/ssl/fronthaul": str(folder),
    }.items():
        assert documented in site
        site = site.replace(documented, here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    top = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{top} http {{ access_log off; {folders}\n{site}}}")
    with subprocess.Popen([program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]) as process:
        try:
            eventually(lambda: process.poll() is not None or _listens(plain))
            assert process.poll() is None
            yield SimpleNamespace(
                url=f"http://127.0.0.1:{plain}",
                secure_url=f"https://127.0.0.1:{secure}",
                certificate=folder / "certificate.pem",
            )
        finally:
            process.terminate()
