"""The value of `--allowed-origins`. An origin is the scheme, host and port of a web page."""

import re
from contextlib import suppress

import typer

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([\w.-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?/?")
_DEFAULT_PORTS = {"http": "80", "https": "443"}


def read_origins(listed: str, *, has_keys: bool) -> list[str]:
    """A comma-separated list, with each origin written as a browser writes it in `Origin`."""
    origins = listed.replace(",", " ").split()
    if "*" in origins and not has_keys:
        raise _refused("* with no API key", "sites by name, or a key: else any page could read every job")
    return [origin if origin == "*" else _as_browsers_write(origin) for origin in origins]


def _as_browsers_write(origin: str) -> str:
    if parts := _ORIGIN.fullmatch(origin.lower()):
        scheme, host, port = parts.groups()
        suffix = "" if port in (None, _DEFAULT_PORTS.get(scheme)) else f":{port}"
        with suppress(UnicodeError):
            return f"{scheme}://{host.encode('idna').decode()}{suffix}"
    expected = "a scheme, a host and perhaps a port, with no path, such as http://localhost:5173"
    raise _refused(repr(origin), expected)


def _refused(found: str, expected: str) -> typer.BadParameter:
    return typer.BadParameter(f"found {found}; expected {expected}", param_hint="--allowed-origins")
