"""The API process: the application under uvicorn, on a socket that the supervisor opened."""

import gc
import socket

import uvicorn

from app.http.application import create_app
from app.http.protocol import Protocol
from app.settings import Settings

BACKLOG = 4096
#: Longer than clients and proxies keep an idle connection, so that they are the ones who close it.
KEEP_ALIVE_S = 75
SHUTDOWN_S = 3
#: A body's lists are freed without a collection. At the default of 700, collecting them doubles the parse.
COLLECT_AFTER_OBJECTS = 20_000


def run_api(settings: Settings, listener: socket.socket) -> None:
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.context.endings.close()  # Else each long wait would be cut off with no reply.
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        http=Protocol,
        ws="none",
        backlog=BACKLOG,
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=SHUTDOWN_S,
    )
    gc.freeze()  # A full collection would walk everything imported, and stall a request.
    gc.set_threshold(COLLECT_AFTER_OBJECTS)
    Server(config).run([listener])
