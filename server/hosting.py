"""Runs the server on a thread of its own, so that the caller can go on to edit the city."""

import ipaddress
import socket
import threading
from typing import Self

import uvicorn

from ..core.errors import InputError, PvsError
from .app import make_app
from .connections import TimedProtocol
from .page import load_page
from .served_city import ServedCity

_MAX_CONNECTIONS = 256  # any more are answered with 503
_PATIENCE = 5  # seconds for requests to finish when it stops


class Server:
    """A running server. `close` stops it, as does leaving a `with` block."""

    def __init__(self, server: uvicorn.Server, listener: socket.socket) -> None:
        self.url = "http://{}:{}/".format(*listener.getsockname())
        self._server = server
        self._thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def serve(city: ServedCity, host: str = "127.0.0.1", port: int = 8000, *, page: bool = True) -> Server:
    """Starts a server, and returns at once. Port 0 takes any that is free. Without `page` it needs no Node.js."""
    files = load_page() if page else {}
    if not 0 <= port < 2**16:
        raise InputError(f"port is {port}: it must be from 0 to 65535")
    try:
        listener = socket.create_server((host, port))
    except OSError as error:
        raise PvsError(f"Cannot listen on {host}, port {port}: {error.strerror}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    address = listener.getsockname()[0]
    # Any site could point a name of its own at this machine, and then read the city.
    hosts = ["localhost", host, address] if ipaddress.ip_address(address).is_loopback else ["*"]
    config = uvicorn.Config(
        make_app(city, files, hosts),
        http=TimedProtocol,
        log_level="warning",
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=_PATIENCE,
        ws="none",
    )
    return Server(uvicorn.Server(config), listener)
