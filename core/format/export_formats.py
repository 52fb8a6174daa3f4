"""The formats of an export, which the end of the file's name picks."""

from pathlib import Path

from ..errors import InputError
from ..query.bake import Bake
from .atomic_write import FilePath, require_ours
from .json_file import write_json
from .sections import MAGIC

MESH_SUFFIXES = (".glb", ".fbx")
SUFFIXES = (*MESH_SUFFIXES, ".pvs", ".json")


def files_of(
    path: FilePath, *, is_district: bool = False, with_bake: bool = True, in_pieces: bool = False
) -> list[Path]:
    """The file that is asked for, and the .pvs beside it if there is one.

    Raises a PvsError on a wrong request, or if that .pvs would replace something that is no bake.
    """
    main = Path(path)
    if main.suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot write {path}: the name must end with one of {', '.join(SUFFIXES)}")
    if in_pieces and (is_district or not with_bake or main.suffix.lower() not in MESH_SUFFIXES):
        raise InputError(
            f"Cannot write {path} in pieces: that takes a .glb or an .fbx of the whole scene, with its bake"
        )
    if main.suffix.lower() in MESH_SUFFIXES:
        if not with_bake:
            return [main]
        require_ours(main.with_suffix(".pvs"), is_bake, "a bake")
        return [main, main.with_suffix(".pvs")]
    if is_district or not with_bake:
        raise InputError(f"Cannot write {path}: it holds the whole bake and no meshes, so export a .glb or an .fbx")
    return [main]


def is_bake(path: Path) -> bool:
    """Whether a file begins as a .pvs of any release does."""
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


def write_bake(bake: Bake, path: Path) -> Path:
    """Writes the bake alone, as .json or else as .pvs."""
    if path.suffix.lower() == ".json":
        write_json(bake, path)
    else:
        bake.save(path)
    return path
