"""The API process: the application under uvicorn, on a socket that the supervisor opened."""

import gc
import socket

import uvicorn

from app.main import create_app
from app.settings import Settings

BACKLOG = 4096
#: Longer than clients and proxies keep an idle connection, so that they are the ones who close it.
KEEP_ALIVE_S = 75
SHUTDOWN_S = 3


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
        ws="none",
        backlog=BACKLOG,
        timeout_keep_alive=KEEP_ALIVE_S,
        timeout_graceful_shutdown=SHUTDOWN_S,
    )
    gc.freeze()  # A full collection would walk everything imported, and stall a request.
    Server(config).run([listener])
