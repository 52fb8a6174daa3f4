"""Finds and loads the compiled C core, and turns its failures into exceptions."""

import ctypes
import functools
import importlib.util
import sys
from pathlib import Path

from ..errors import OUT_OF_MEMORY, FormatError, PvsError
from .header import ABI_VERSION, CONSTANTS, SIGNATURES

_FILE_NAME = {"win32": "pvs.dll", "darwin": "libpvs.dylib"}.get(sys.platform, "libpvs.so")
_WHEEL_PACKAGE = "urban_pvs_native"
_REMEDY = "Install the build of Urban PVS for this platform or, in a checkout, run `python tools/build_native.py`"

_OUT_OF_MEMORY, _CORRUPT = CONSTANTS["OUT_OF_MEMORY"], CONSTANTS["CORRUPT"]


@functools.cache
def library() -> ctypes.CDLL:
    """The C core, with every function's types declared."""
    path = _find()
    try:
        core = ctypes.CDLL(str(path))
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(core, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise PvsError(f"The C core at {path} does not fit this release or platform ({error}). {_REMEDY}") from error
    if core.pvs_abi_version() != ABI_VERSION:
        raise PvsError(f"The C core at {path} was built from other sources than this release's. {_REMEDY}")
    return core


def checked(status: int) -> int:
    """What a function of the C core returned, unless that is a failure."""
    if status >= 0:
        return status
    if status == _OUT_OF_MEMORY:
        raise PvsError(OUT_OF_MEMORY)
    if status == _CORRUPT:
        raise FormatError("The bake is corrupt: a tile of cells cannot be decoded")
    raise PvsError(f"The C core failed with the unknown status {status}. {_REMEDY}")


def allocated(pointer: int | None) -> int:
    """What a function of the C core allocated, unless memory ran out."""
    return checked(pointer or _OUT_OF_MEMORY)


def _find() -> Path:
    """A checkout and the pip package keep the core here. The extension brings it in a wheel of its own."""
    folders = [Path(__file__).parent]
    if wheel := importlib.util.find_spec(_WHEEL_PACKAGE):
        folders += map(Path, wheel.submodule_search_locations or ())
    for folder in folders:
        if (folder / _FILE_NAME).is_file():
            return folder / _FILE_NAME
    raise PvsError(f"The C core, {_FILE_NAME}, is missing. {_REMEDY}")
