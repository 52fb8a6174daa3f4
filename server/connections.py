"""Ends the connections that only take up the server's places. Uvicorn times out none before its first request."""

import asyncio

from uvicorn.protocols.http.h11_impl import H11Protocol

REQUEST_SECONDS = 5.0  # for the whole head of a request to arrive
READING_SECONDS = 60.0  # for a client to take any more of an answer


class TimedProtocol(H11Protocol):
    _timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._wait(REQUEST_SECONDS)

    def on_response_complete(self) -> None:
        super().on_response_complete()
        self._wait(REQUEST_SECONDS)

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        if self._timer:
            self._timer.cancel()

    def _wait(self, seconds: float, unsent: int = 0) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = self.loop.call_later(seconds, self._expire, unsent)

    def _expire(self, unsent_before: int) -> None:
        unsent = self.transport.get_write_buffer_size()
        if unsent and unsent != unsent_before:
            self._wait(READING_SECONDS, unsent)
        elif unsent or self.cycle is None or self.cycle.response_complete:
            self.transport.abort()
