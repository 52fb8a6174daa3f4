"""Names for unfinished files, by which a later run can clear away those of a process that was killed.

Each draft has a lock file beside it, which its writer holds open. The draft itself cannot be the lock, since Blender
saves by putting another file in its place.
"""

import contextlib
import os
import re
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

if sys.platform != "win32":
    import fcntl

_LOCK = re.compile(r"(\.urban-pvs-[0-9a-f]{16})-lock")


@contextlib.contextmanager
def draft_beside(target: Path) -> Iterator[Path]:
    """Yields an empty file with the same suffix, and removes it afterwards if it is still there."""
    _clear_abandoned(target.parent)
    stem = f".urban-pvs-{secrets.token_hex(8)}"
    lock, draft = target.with_name(f"{stem}-lock"), target.with_name(stem + target.suffix[:32])
    try:
        with lock.open("xb") as held:
            with contextlib.suppress(OSError):  # where there are no locks, nobody else can take it either
                _lock(held, wait=True)
            try:
                draft.touch(exist_ok=False)
                yield draft
            finally:
                draft.unlink(missing_ok=True)
    finally:
        with contextlib.suppress(OSError):
            lock.unlink()


def _clear_abandoned(folder: Path) -> None:
    try:
        names = [entry.name for entry in os.scandir(folder) if entry.name.startswith(".urban-pvs-")]
    except OSError:  # a folder may be writable and not readable
        return
    for found in filter(None, map(_LOCK.fullmatch, names)):
        with contextlib.suppress(OSError):  # its writer is alive
            with (folder / found[0]).open("r+b") as held:
                _lock(held, wait=False)
            (folder / found[0]).unlink()  # Windows refuses while it is open elsewhere
            for name in names:
                if name.startswith(found[1]):
                    (folder / name).unlink(missing_ok=True)


def _lock(file: IO[bytes], *, wait: bool) -> None:
    if sys.platform != "win32":
        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
