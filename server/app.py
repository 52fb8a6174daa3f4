"""The server's addresses. Only the page and one city can be reached through them."""

import functools
import os
import re
from collections.abc import Awaitable, Callable, Mapping, Sequence

import anyio
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from ..core.errors import PvsError
from ..core.pipeline.memory import reporting_memory
from .cache import Cache
from .served_city import ServedCity

MAX_MESHES = 256  # in one request
MESH_BYTES = 256 * 1024  # an answer ends with the mesh that passes this size
CACHE_BYTES = 64 * 2**20
_NUMBER = re.compile(r"-?[0-9]{1,9}")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'unsafe-inline'; img-src data:",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_JSON = "application/json"


class _Answers:
    """What takes work, and so runs on other threads."""

    def __init__(self, city: ServedCity) -> None:
        self._city, self._cache = city, Cache(CACHE_BYTES)

    def sets(self, request: Request) -> bytes:
        snapshot, square = self._city.snapshot, _square(request)
        return self._cache.get(("sets", snapshot.revision, square), lambda: snapshot.sets(*square))

    def occluders(self, request: Request) -> bytes:
        snapshot, square = self._city.snapshot, _square(request)
        return self._cache.get(("occluders", snapshot.revision, square), lambda: snapshot.occluders(*square))

    def meshes(self, request: Request) -> bytes:
        snapshot, asked, answer = self._city.snapshot, request.query_params.get("numbers", "").split(","), b""
        if len(asked) > MAX_MESHES:
            raise HTTPException(400, f"Ask for at most {MAX_MESHES} meshes at once, not {len(asked)}")
        for number in [_number(text, "each of `numbers`") for text in asked]:
            index = snapshot.index_of(number)
            if index is None:
                raise HTTPException(404, f"The city has no object {number}: it may have been removed")
            if len(answer) < MESH_BYTES:
                answer += self._cache.get((snapshot.revision, number), functools.partial(snapshot.mesh, index))
        return answer


def make_app(city: ServedCity, page: Mapping[str, tuple[bytes, str]], hosts: Sequence[str]) -> Starlette:
    """`page` has each of its files, and their types, by address. `hosts` are the names that the server answers to."""
    answers = _Answers(city)
    turns, cores = (anyio.CapacityLimiter(os.cpu_count() or 1) for _ in range(2))

    def in_thread(answer: Callable[[Request], bytes], kind: str) -> Callable[[Request], Awaitable[Response]]:
        def guarded(request: Request) -> bytes:
            with reporting_memory():
                return answer(request)

        async def respond(request: Request) -> Response:
            async with turns:
                if await request.is_disconnected():  # while it waited for its turn
                    return Response(status_code=204)
                return Response(await anyio.to_thread.run_sync(guarded, request, limiter=cores), 200, _HEADERS, kind)

        return respond

    async def summary(_: Request) -> Response:
        return Response(city.snapshot.summary, 200, _HEADERS, _JSON)

    async def page_file(request: Request) -> Response:
        content, kind = page[request.scope["path"]]
        return Response(content, 200, _HEADERS, kind)

    return Starlette(
        routes=[
            *(Route(address, page_file) for address in page),
            Route("/city", summary),
            Route("/sets/{x}/{y}", in_thread(answers.sets, _JSON)),
            Route("/occluders/{x}/{y}", in_thread(answers.occluders, _JSON)),
            Route("/meshes", in_thread(answers.meshes, "application/octet-stream")),
        ],
        middleware=[
            Middleware(TrustedHostMiddleware, allowed_hosts=hosts),
            Middleware(GZipMiddleware, compresslevel=4),
        ],
        exception_handlers={HTTPException: _refusal, PvsError: _refusal},
    )


def _square(request: Request) -> tuple[int, int]:
    return _number(request.path_params["x"], "x"), _number(request.path_params["y"], "y")


def _number(text: str, name: str) -> int:
    if not _NUMBER.fullmatch(text):
        raise HTTPException(400, f"{name} must be a whole number of at most 9 digits, not {text[:20]!r}")
    return int(text)


async def _refusal(_: Request, error: Exception) -> Response:
    status, message = (error.status_code, error.detail) if isinstance(error, HTTPException) else (503, str(error))
    return JSONResponse({"error": message}, status, _HEADERS)
