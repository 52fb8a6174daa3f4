"""Spreads the tiles of a bake over a Dask cluster, whose workers must have this release installed."""

import functools
import itertools
import pickle
import secrets
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from ..cells.tiles import TileKey
from ..errors import PvsError
from .incremental.change_hashes import REVISION
from .tile_baker import TileBaker

_PATIENCE = 10  # seconds for the scheduler to answer
_PATIENCE_FOR_WORKERS = 120
_TASKS_A_THREAD = 4
_POLL = 0.05  # seconds


class Cluster:
    """A connection to a scheduler. Dask runs a lost worker's tiles again on the others."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise PvsError('A cluster needs Dask: install it with `pip install "dask[distributed]"`') from error
        self._dask: Any = distributed
        self._address = address
        try:
            self._client = self._dask.Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise PvsError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from error

    def close(self) -> None:
        self._client.close()

    def bake_tiles(self, baker: TileBaker, keys: Sequence[TileKey]) -> Iterator[tuple[TileKey, bytes]]:
        """The tiles as they finish."""
        try:
            yield from self._run(pickle.dumps(baker), keys)
        except PvsError:
            raise
        except Exception as error:  # a task can fail in any way, such as on a worker without the package
            raise PvsError(f"The cluster at {self._address!r} failed: {type(error).__name__}: {error}") from error

    def _run(self, pickled: bytes, keys: Sequence[TileKey]) -> Iterator[tuple[TileKey, bytes]]:
        # As a task and not as scattered data, so that it outlives the workers that hold it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            parcel = self._client.submit(_Parcel, pickled, REVISION, key=f"city-{secrets.token_hex(8)}")
        running: dict[Any, TileKey] = {}
        waiting, deserted = iter(keys), 0.0
        while True:
            threads = sum(self._client.nthreads().values())
            for key in itertools.islice(waiting, max(_TASKS_A_THREAD * max(threads, 1) - len(running), 0)):
                running[self._client.submit(_bake_tile, parcel, *key, pure=False)] = key
            if not running:
                return
            deserted = 0 if threads else deserted + _POLL
            if deserted > _PATIENCE_FOR_WORKERS:
                raise PvsError(f"The cluster at {self._address!r} has had no worker for {_PATIENCE_FOR_WORKERS} s")
            done = [future for future in running if future.done()]
            if not done:
                time.sleep(_POLL)
            for future in done:
                yield running.pop(future), future.result()


class _Parcel:
    """Travels between workers as bytes, and is unpacked once on each."""

    def __init__(self, pickled: bytes, revision: int) -> None:
        self._pickled, self._revision = pickled, revision

    def __reduce__(self) -> tuple[type["_Parcel"], tuple[bytes, int]]:
        return _Parcel, (self._pickled, self._revision)

    @functools.cached_property
    def baker(self) -> TileBaker:
        if self._revision != REVISION:
            raise PvsError("A worker of the cluster has another release of Urban PVS: install the same one everywhere")
        baker: TileBaker = pickle.loads(self._pickled)
        return baker


def _bake_tile(parcel: _Parcel, x: int, y: int) -> bytes:
    return parcel.baker.bake_tile((x, y))
