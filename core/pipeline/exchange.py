"""The nameless file through which a worker and its parent talk. Unlike a pipe, it never makes the parent wait."""

import contextlib
import mmap
import os
import pickle
import struct
import tempfile
import zlib
from typing import Any

from ..errors import PvsError

_BOARD = 4096  # bytes at the start, for the status. One request or one answer follows them.
_FRAME = struct.Struct("<II")  # the status's size and checksum


class Exchange:
    """Either side may read the status at any time. They take turns at the rest."""

    def __init__(self, descriptor: int) -> None:
        if os.fstat(descriptor).st_size < _BOARD:
            os.write(descriptor, bytes(_BOARD))
        self._descriptor, self._board = descriptor, mmap.mmap(descriptor, _BOARD)

    def put(self, message: object) -> None:
        try:
            with open(self._descriptor, "wb", closefd=False) as file:
                file.seek(_BOARD)
                pickle.dump(message, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise PvsError(f"The bake needs room in {tempfile.gettempdir()}: {error.strerror}") from error

    def take(self) -> Any:
        with open(self._descriptor, "rb", closefd=False) as file:
            file.seek(_BOARD)
            message = pickle.load(file)
        with contextlib.suppress(OSError):  # Windows cannot shorten a file that is mapped
            os.ftruncate(self._descriptor, _BOARD)
        return message

    def post(self, status: object) -> None:
        data = pickle.dumps(status)
        self._board[: _FRAME.size + len(data)] = _FRAME.pack(len(data), zlib.crc32(data)) + data

    def posted(self) -> Any:
        """None if there is no status yet, or if it is just being written."""
        size, checksum = _FRAME.unpack_from(board := self._board[:])
        data = board[_FRAME.size :][:size]
        return pickle.loads(data) if size and zlib.crc32(data) == checksum else None
