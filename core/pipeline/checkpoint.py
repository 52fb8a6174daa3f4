"""A file to which finished tiles are added as they come, so that a bake that was killed can go on from them."""

import dataclasses
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..cells.tiles import TileKey
from ..errors import FormatError, PvsError
from ..format.atomic_write import FilePath, write_atomically
from ..format.sections import MAGIC, framed, section_at
from ..input.city import City
from ..settings import Settings
from .incremental.change_hashes import REVISION
from .memo import digest_of

_START = MAGIC.replace(b"PVS", b"PVJ")
_TAG = b"part"
# Each record names its bake, since two of them may have been given the same file.
_HEAD = struct.Struct("<16sii")


class Checkpoint:
    """`tiles` are those that an earlier run on the same city and settings finished."""

    def __init__(self, path: FilePath, city: City, settings: Settings) -> None:
        self._path = Path(path)
        self._digest = digest_of(REVISION, dataclasses.replace(settings, threads=0), *_numbers_in(city))
        self._is_started = False
        self.tiles = dict(self._read())

    def add(self, key: TileKey, tile: bytes) -> None:
        if not self._is_started:  # drops other bakes' tiles, and one that was cut short
            write_atomically(self._path, _START + b"".join(self._record(*known) for known in self.tiles.items()))
            self._is_started = True
        try:
            with self._path.open("ab") as file:
                file.write(self._record(key, tile))
        except OSError as error:
            raise PvsError(f"Cannot write {self._path}: {error.strerror}") from error

    def _record(self, key: TileKey, tile: bytes) -> bytes:
        return framed(_TAG, _HEAD.pack(self._digest, *key) + tile)

    def _read(self) -> Iterator[tuple[TileKey, bytes]]:
        try:
            data = self._path.read_bytes()
        except FileNotFoundError:
            return
        except OSError as error:
            raise PvsError(f"Cannot read {self._path}: {error.strerror}") from error
        if not _START.startswith(data[: len(_START)]):
            raise PvsError(f"{self._path} is in the way of the bake's finished tiles: move it, or choose another name")
        position = len(_START)
        while position < len(data):
            try:
                _, body, position = section_at(data, position)
            except FormatError:
                return
            if body.startswith(self._digest):
                yield _HEAD.unpack_from(body)[1:], body[_HEAD.size :]


def _numbers_in(value: Any) -> Iterator[Any]:
    """All arrays and numbers, however deep. Names and ids change no tile, and new ids may differ from run to run."""
    # A None holds a field's place, or cell limits could pass for cell faces.
    if value is None or isinstance(value, np.ndarray | np.generic | int | float):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _numbers_in(item)
    elif dataclasses.is_dataclass(value):
        yield from _numbers_in([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif not isinstance(value, str):
        yield from _numbers_in(list(vars(value).values()))
