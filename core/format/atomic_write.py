"""Writing files so that a failure never damages what was there before."""

import contextlib
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import PvsError
from .drafts import draft_beside

FilePath = str | os.PathLike[str]

_LONGEST_NAME = 255  # bytes


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yields an empty file to write, with the same suffix, which takes the place of `path` if all goes well."""
    try:
        target = _regular_target(path)
        with draft_beside(target) as draft:
            yield draft
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            with contextlib.suppress(OSError):  # a new file, or a file system without permissions
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise PvsError(f"Cannot write {path}: {error.strerror or error}") from error


def write_atomically(path: FilePath, data: bytes) -> None:
    """Writes all of `data` to `path`, or raises a PvsError and leaves it as it was."""
    with replacing(path) as draft:
        draft.write_bytes(data)


def require_ours(path: Path, is_ours: Callable[[Path], bool], what: str) -> None:
    """For a file that the user did not name. Raises a PvsError if writing it would replace anything but `what`."""
    try:
        if _regular_target(path).exists() and not is_ours(path):
            raise OSError(f"a file of that name is in the way, and it is not {what}. Move it, or choose another name")
    except OSError as error:
        raise PvsError(f"Cannot write {path}: {error.strerror or error}") from error


def with_ending(path: Path, ending: str) -> Path:
    """The name with more at its end. Where that is too long, a hash takes the place of its last part."""
    name = os.fsencode(path.name)
    if len(name) + len(ending) <= _LONGEST_NAME:
        return path.with_name(path.name + ending)
    return path.with_name(f"{path.name[:50]}-{hashlib.blake2b(name, digest_size=8).hexdigest()}{ending}")


def _regular_target(path: FilePath) -> Path:
    """Where `path` leads. Renaming would replace a link, a device or a read-only file without complaint."""
    if "\0" in os.fspath(path):
        raise OSError("the name holds a NUL character")
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise OSError("it is a folder")
    if target.exists() and not target.is_file():
        raise OSError("it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    return target
