"""The API's socket. The supervisor holds it, so connections wait while the API restarts."""

import ipaddress
import socket

from app.settings import Settings
from app.supervisor.children import StartError
from worker.logs import warn


def listen(host: str, port: int, settings: Settings) -> socket.socket:
    try:
        found = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not settings.api_keys and not ipaddress.ip_address(address[0]).is_loopback:
            if not settings.allow_no_key:
                raise StartError(
                    f"With --host {host}, other machines could use the service and read every job."
                    " Set FRONTHAUL_API_KEYS, or pass --allow-no-key."
                )
            warn("listening beyond this machine with no API key")
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        raise StartError(f"Cannot listen on {host}:{port}: {error}. Change --host or --port.") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
