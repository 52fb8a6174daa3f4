"""Makes a lack of memory an error. Blender, GEOS, threads and the linear algebra library end the process if one of
their own allocations fails, so a bake stops while there is still room for those."""

import contextlib
import functools
import mmap
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from shapely.errors import GEOSException

from ..errors import OUT_OF_MEMORY, PvsError

RESERVE = 128 << 20  # bytes
_LINUX_MEMORY = Path("/proc/meminfo")


def require_memory(size: int = 0) -> None:
    """Raises a MemoryError unless that many bytes, and the reserve, can be had. It takes a few microseconds."""
    try:
        mmap.mmap(-1, RESERVE + size).close()
    except OSError as error:
        raise MemoryError from error


@contextlib.contextmanager
def reporting_memory(size: int = 0) -> Iterator[None]:
    """For a step of work that needs about `size` bytes: raises a PvsError if memory is low, or if it runs out."""
    try:
        require_memory(size)
        if _free_on_linux() < RESERVE + size:
            raise PvsError(OUT_OF_MEMORY)
        _start_linear_algebra()
        yield
    except MemoryError as error:
        raise PvsError(OUT_OF_MEMORY) from error
    except GEOSException as error:
        # std::bad_alloc, or "bad allocation" on Windows.
        if "bad alloc" not in str(error).replace("_", " "):
            raise
        raise PvsError(OUT_OF_MEMORY) from error


def _free_on_linux() -> float:
    """Linux grants memory that it does not have, and kills the process that uses it. Elsewhere this is infinite."""
    try:
        sizes = dict(re.findall(rb"(MemAvailable|SwapFree): *(\d+) kB", _LINUX_MEMORY.read_bytes()))
        return 1024 * (int(sizes[b"MemAvailable"]) + int(sizes.get(b"SwapFree", 0)))
    except (OSError, KeyError):
        return np.inf


@functools.cache
def _start_linear_algebra() -> None:
    """It takes its buffer at the first call, and keeps it."""
    np.linalg.inv(np.eye(3))
