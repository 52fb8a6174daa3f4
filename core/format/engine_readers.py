"""Writes an engine's reader into a game's project, and never over a file that the user has changed."""

import hashlib
import json
import tomllib
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, PvsError
from ..query.report import first_of
from .atomic_write import FilePath, write_atomically

_ROOT = Path(__file__).parents[2]
_RECORD = ".urban_pvs_files.json"  # Godot and Unity both pass over a name that begins with a dot


class Engine(NamedTuple):
    label: str
    marker: str
    """What a project's folder holds."""
    source: str
    """A folder or a file in engines/."""
    target: str
    next_step: str


ENGINES = {
    "godot": Engine(
        "Godot", "project.godot", "godot/addons/urban_pvs", "addons/urban_pvs", "Add an UrbanPVS node to the camera"
    ),
    "three": Engine("three.js", "package.json", "three/{tarball}", "vendor", "Run: npm install ./vendor/{tarball}"),
    "unity": Engine("Unity", "Assets", "unity", "Packages/org.urban-pvs.culling", "Add a PVS Camera to the camera"),
    "c": Engine("C or Unreal", ".", "c/urban_pvs.h", ".", "Include urban_pvs.h, whose first lines say how"),
}


def write_reader(engine: str, project: FilePath) -> str:
    """Returns what it did and what to do next. Raises a PvsError before it writes, if it would lose a change."""
    if engine not in ENGINES:
        raise InputError(f"Unknown engine {engine!r}: choose from {', '.join(ENGINES)}")
    chosen, tarball = ENGINES[engine], _tarball_name()
    if not Path(project, chosen.marker).exists() or not Path(project).is_dir():
        lack = "is no folder" if not Path(project).is_dir() else f"has no {chosen.marker}"
        raise InputError(f"{project} {lack}: choose the folder of a {chosen.label} project")
    folder = Path(project, chosen.target)
    try:
        _replace(folder, _files_of(_ROOT / "engines" / chosen.source.format(tarball=tarball)))
    except OSError as error:
        raise PvsError(f"Cannot write the reader into {folder}: {error.strerror}: {error.filename}") from error
    return f"Wrote the reader for {chosen.label} into {folder}. {chosen.next_step.format(tarball=tarball)}"


def _tarball_name() -> str:
    manifest = tomllib.loads((_ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    return f"urban-pvs-three-{manifest['version']}.tgz"


def _files_of(source: Path) -> dict[str, bytes]:
    if source.is_dir():
        return {path.relative_to(source).as_posix(): path.read_bytes() for path in source.rglob("*") if path.is_file()}
    if source.exists():
        return {source.name: source.read_bytes()}
    try:
        from .npm_package import pack
    except ImportError as error:
        raise PvsError(f"This zip was built without npm, and so lacks {source.name}: install a release") from error
    try:
        return {source.name: pack(source.parent)}
    except RuntimeError as error:
        raise PvsError(str(error)) from error


def _replace(folder: Path, files: dict[str, bytes]) -> None:
    """The record knows the old and the new files until all are written, so a run that is cut short can be repeated."""
    record, fresh = folder / _RECORD, {name: [_digest(data)] for name, data in files.items()}
    known = _read_record(record)
    either = {name: known.get(name, []) + fresh.get(name, []) for name in known | fresh}
    changed = [
        name
        for name in either
        if (folder / name).exists() and _digest((folder / name).read_bytes()) not in either[name]
    ]
    if in_the_way := sorted(set(changed) & set(files)):
        raise PvsError(
            f"Nothing was written, since {folder} has files that were changed or that another program wrote: "
            f"{first_of(in_the_way)}. Move them away, and try again"
        )
    folder.mkdir(parents=True, exist_ok=True)
    write_atomically(record, json.dumps(either).encode())
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, data)
    # A project's package.json may still name an earlier tarball.
    for name in known.keys() - files.keys() - set(changed):
        if not name.endswith(".tgz") and (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink(missing_ok=True)
    write_atomically(record, json.dumps(fresh, indent=0, sort_keys=True).encode())


def _read_record(path: Path) -> dict[str, list[str]]:
    """A record that is missing or damaged vouches for nothing."""
    try:
        return {name: list(digests) for name, digests in json.loads(path.read_bytes()).items()}
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        return {}


def _digest(data: bytes) -> str:
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()  # git may change the ends of lines
