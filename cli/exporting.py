"""What the commands do with the formats of an export."""

import contextlib
import sys
from pathlib import Path

from ..core.errors import FormatError, PvsError
from ..core.format.atomic_write import replacing
from ..core.format.export_formats import files_of
from ..core.format.glb import read_embedded
from ..core.query.bake import Bake
from .silence import silenced
from .text import plain


class _TrialError(Exception):
    """Drops a draft that was only made to see whether it can be."""


def load_bake(file: Path) -> Bake:
    """From a .pvs, or from the .glb that holds it."""
    if file.suffix.lower() != ".glb":
        return Bake.load(file)
    try:
        return read_embedded(file.read_bytes())
    except OSError as error:
        raise PvsError(f"Cannot read {file}: {error.strerror}") from error
    except FormatError as error:
        raise FormatError(f"Cannot open {file}. {error}") from error


def check_output(
    source: Path, output: Path, collection: str | None = None, with_bake: bool = True, *, in_pieces: bool = False
) -> None:
    """Refuses a wrong name or an unwritable path now, rather than after the work."""
    for path in files_of(output, is_district=collection is not None, with_bake=with_bake, in_pieces=in_pieces):
        with contextlib.suppress(OSError, ValueError):  # one of them does not exist
            if path.samefile(source):
                raise PvsError(f"Cannot write {path}: it is the file that is read")
        with contextlib.suppress(_TrialError), replacing(path):
            raise _TrialError


def export_open_scene(
    output: Path, collection: str | None = None, with_bake: bool = True, *, in_pieces: bool = False
) -> tuple[list[Path], bool]:
    """Prints the warnings. Returns the files that it wrote, and whether the bake is stale."""
    from ..scene.bpy_typing import current_context
    from ..scene.export import export_scene, objects_in

    scene, view_layer = current_context().scene, current_context().view_layer
    district = None if collection is None else objects_in(scene, collection)
    with silenced():
        done = export_scene(scene, view_layer, output, district=district, with_bake=with_bake, in_pieces=in_pieces)
    for warning in done.warnings:
        print(f"urban-pvs: warning: {plain(warning)}", file=sys.stderr)
    if done.advice:
        print(f"urban-pvs: note: {plain(done.advice)}", file=sys.stderr)
    return done.paths, done.is_stale
