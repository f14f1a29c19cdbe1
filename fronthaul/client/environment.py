"""The proxy and certificate variables, as they bear on one service.

HTTPX would act on all of them at once, and so fail on one that has nothing to do with this service.
"""

import ipaddress
import os
import re
import ssl
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from urllib.request import getproxies

import httpx

from fronthaul.errors import InputError

_DEFAULT_PORTS = {"http": 80, "https": 443}
_SOCKS = ("socks5", "socks5h")
#: An entry of NO_PROXY that may have a scheme and a port, and brackets around an IPv6 address.
_ENTRY = re.compile(r"(?:\w+://)?(?:\[(?P<address>.+)\]|(?P<name>[^:]+))(?::(?P<port>[0-9]+))?/?")


@dataclass(frozen=True)
class Proxy:
    variable: str
    url: httpx.URL = field(repr=False)


def address(text: str, schemes: tuple[str, ...] = ("http", "https")) -> httpx.URL | None:
    """None unless the text is a URL of one of these schemes."""
    with suppress(httpx.InvalidURL, UnicodeError):
        url = httpx.URL(text)
        if url.scheme in schemes and url.host and 0 <= (url.port or 0) <= 65535:
            return url
    return None


def proxy_for(service: httpx.URL) -> Proxy | None:
    settings = getproxies()
    kind = service.scheme if service.scheme in settings else "all"
    exceptions = settings.get("no", "").lower().replace(",", " ").split()
    if kind not in settings or any(_covers(entry, service) for entry in exceptions):
        return None
    value = settings[kind].strip()
    # Lower case wins, as in `getproxies`, which on macOS and Windows also reads the system's settings.
    names = (f"{kind}_proxy", f"{kind}_proxy".upper())
    variable = next(filter(os.environ.get, names), "the system's proxy settings")
    url = address(value if "://" in value else f"http://{value}", ("http", "https", *_SOCKS))
    otherwise = f"or {service.host} in NO_PROXY"
    if url is None:  # The value is not quoted, since it may hold a password.
        raise InputError(
            variable, "no address of a proxy", f"http://, https:// or socks5://HOST:PORT, {otherwise}"
        )
    if url.scheme in _SOCKS and not find_spec("socksio"):
        raise InputError(variable, "a SOCKS proxy", f"its driver (pip install 'httpx[socks]'), {otherwise}")
    return Proxy(variable, url)


def _covers(entry: str, service: httpx.URL) -> bool:
    """As in curl: `*`, an address, a network, or a name with its subdomains. Anything else covers nothing."""
    if parts := _ENTRY.fullmatch(entry):
        if parts["port"] and int(parts["port"]) != (service.port or _DEFAULT_PORTS[service.scheme]):
            return False
        entry = (parts["address"] or parts["name"]).rstrip("/")
    if entry == "*":
        return True
    with suppress(ValueError):
        return ipaddress.ip_address(service.host) in ipaddress.ip_network(entry, strict=False)
    is_name = not service.host.replace(".", "").isdecimal()
    return is_name and f".{service.host.rstrip('.')}".endswith(f".{entry.strip('*.')}")


def certificate_variable() -> str | None:
    """The variable that says which certificate authorities to trust, if one is set."""
    return next(filter(os.environ.get, ("SSL_CERT_FILE", "SSL_CERT_DIR")), None)


def tls_context(service: httpx.URL, proxy: Proxy | None) -> ssl.SSLContext:
    if "https" not in (service.scheme, proxy and proxy.url.scheme):
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # Never used, so no certificate is read for it.
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        if error.filename and error.filename == os.environ.get("SSLKEYLOGFILE"):
            raise InputError("SSLKEYLOGFILE", repr(error.filename), "a file that can be written") from None
        if variable := certificate_variable():
            found = f"{os.environ[variable]!r} ({error.strerror})"
            raise InputError(variable, found, "certificates in PEM form") from None
        raise
