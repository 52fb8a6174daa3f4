"""What each command does. The arguments are the command line's, and `flags` the settings among them."""

import contextlib
import importlib.util
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import PvsError
from ..core.format.atomic_write import replacing, require_ours, with_ending
from ..core.format.engine_readers import write_reader
from ..core.format.export_formats import MESH_SUFFIXES, is_bake, write_bake
from ..core.generator import generate_city, generate_town
from ..core.presets import PRESETS
from ..core.query.bake import Bake
from ..core.query.report import Summary, summarise
from ..core.settings import Settings
from . import interrupts
from .exporting import check_output, export_open_scene, load_bake
from .seal import is_sealed, seal
from .silence import silenced
from .text import describe, describe_time, listing, plain

_SCENE_SUFFIXES = (".blend", ".glb", ".gltf", ".obj", ".fbx")
_NOTES_AFTER_A_BAKE = 10
_DEMO_CANDIDATES = 40


class StaleError(PvsError):
    """A bake that no longer matches its scene."""


class MissError(PvsError):
    """A bake that culls something visible."""


def bake(
    scene: Path, output: Path, update: bool = False, scheduler: str | None = None, in_pieces: bool = False, **flags: Any
) -> None:
    settings = _checked_settings(**flags)  # wrong values are refused before a large scene is loaded
    _require_scene_name(scene)
    _require_file(scene)
    check_output(scene, output, in_pieces=in_pieces)
    last = output.with_suffix(".pvs") if output.suffix.lower() in MESH_SUFFIXES else output
    earlier = Bake.load(last) if update and last.suffix.lower() == ".pvs" and last.exists() else None
    journal = with_ending(output, ".partial")
    _require_bpy()
    from . import blender

    blender.open_scene(scene)
    earlier = earlier or (blender.stored_bake_if_any() if update else None)
    result = blender.bake_scene(settings, earlier=earlier, journal=journal, scheduler=scheduler)
    written = (
        export_open_scene(output, in_pieces=in_pieces)[0]
        if output.suffix.lower() in MESH_SUFFIXES
        else [write_bake(result, output)]
    )
    journal.unlink(missing_ok=True)
    _print([*_tell_bake(result, *blender.stored_report()), *map(_wrote, written)])


def reader(engine: str, project: Path) -> None:
    _print([write_reader(engine, project)])


def export(file: Path, output: Path, collection: str | None, with_bake: bool, in_pieces: bool) -> None:
    _require_file(file)
    check_output(file, output, collection, with_bake, in_pieces=in_pieces)
    if file.suffix.lower() != ".blend":
        if output.suffix.lower() in MESH_SUFFIXES:
            raise PvsError(f"Cannot write {output}: meshes are exported from a .blend that holds a bake, or by `bake`")
        _print([_wrote(write_bake(load_bake(file), output))])
        return
    _require_bpy()
    from . import blender

    blender.open_scene(file)
    written, is_stale = export_open_scene(output, collection, with_bake, in_pieces=in_pieces)
    _print(map(_wrote, written))
    if is_stale:
        raise StaleError(f"The bake in {file} is stale: bake it again")


def info(file: Path) -> None:
    if file.suffix.lower() == ".blend":
        _require_file(file)
        _require_bpy()
        from . import blender

        blender.open_scene(file)
        _print(describe(blender.stored_bake(), blender.stored_report()[0]))
    else:
        result = load_bake(file)
        _print(describe(result, summarise(result)))


def check(scene: Path, file: Path | None) -> None:
    result = _bake_to_compare(scene, file)
    from . import blender

    blender.open_scene(scene)
    if staleness := blender.find_staleness(result):
        _print([*listing("Changed or gone", staleness.changed), *listing("New", staleness.added), *staleness.others])
        raise StaleError(f"The bake in {file or scene} is stale: bake {scene} again")
    _print([f"The bake in {file or scene} is up to date"])


def verify(scene: Path, file: Path | None, **effort: int) -> None:
    result = _bake_to_compare(scene, file)
    from . import blender

    blender.open_scene(scene)
    verdict, staleness = blender.verify_scene(result, **effort)
    _print([*(miss.sentence() for miss in verdict.misses), verdict.sentence(), *staleness.sentences()])
    if verdict.misses:
        raise MissError(f"The bake in {file or scene} culls what can be seen" + (": it is stale" if staleness else ""))
    if staleness:
        raise StaleError(f"The bake in {file or scene} is stale: bake {scene} again")


def serve(scene: Path, host: str, port: int, **flags: Any) -> None:
    settings = _checked_settings(**flags)
    _require_scene_name(scene)
    _require_file(scene)
    try:
        from .. import server
    except ImportError as error:
        raise PvsError(f"This command needs the pip package with its `server` extra: {error}") from error
    _require_bpy()
    from . import blender

    blender.open_scene(scene)
    city = server.ServedCity(*blender.read_city({**server.served_city.DEFAULTS, **settings}))
    with server.serve(city, host, port) as running:
        _print([f"Serving {scene} at {running.url} until Ctrl-C"])
        sys.stdout.flush()
        while True:
            time.sleep(1)
            interrupts.check()


def demo(output: Path, blocks: int | None, seed: int, detailed: bool, town: bool, **flags: Any) -> None:
    settings = _checked_settings(**flags)
    size = {} if blocks is None else {"blocks": blocks}
    generated = generate_town(**size, seed=seed) if town else generate_city(**size, seed=seed, detailed=detailed)
    can_draw = importlib.util.find_spec("PIL") is not None  # Blender comes without Pillow
    paths = [output / f"city.{suffix}" for suffix in ("blend", "pvs", *(["png"] if can_draw else []))]
    for path in paths:
        require_ours(path, *((is_bake, "a bake") if path.suffix == ".pvs" else (is_sealed, "as the demo wrote it")))
    _require_bpy()
    from . import blender

    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise PvsError(f"Cannot make the folder {output}: {error.strerror}") from error
    with contextlib.ExitStack() as stack:
        blend, pvs, *png = (stack.enter_context(replacing(path)) for path in paths)
        blender.new_scene(generated)
        result = blender.bake_scene(settings)
        cell = _pick_cell(result)
        blender.look_at(result, cell)
        blender.save_scene(blend)
        pvs.write_bytes(result.to_bytes())
        if png:
            from .picture import draw_plan

            draw_plan(result, cell, generated).save(png[0])
        for draft in (blend, *png):
            seal(draft)
    _print([*_tell_bake(result, *blender.stored_report()), *map(_wrote, paths)])


def _bake_to_compare(scene: Path, file: Path | None) -> Bake | None:
    """None stands for the scene's own. Makes sure too that the scene can be opened."""
    _require_scene_name(scene)
    if file is None and scene.suffix.lower() != ".blend":
        raise PvsError(f"Only a .blend holds a bake: name the .pvs file to compare {scene} with")
    _require_file(scene)
    result = load_bake(file) if file else None
    _require_bpy()
    return result


def _pick_cell(bake: Bake) -> int:
    """Of the cells nearest the city's middle, the one that sees most: a street rather than a courtyard."""
    if not bake.cell_count:
        raise PvsError("The bake has no cells to show")
    bounds = np.array([bake.cell_bounds(cell) for cell in range(bake.cell_count)])
    is_low = bounds[:, 0, 2] < bounds[:, 0, 2].min() + 1
    is_usual = is_low & (np.ptp(bounds, axis=1)[:, :2].max(axis=1) < 1.01 * bake.settings.cell_size)
    is_usual &= [bake.is_at_head_height(cell) for cell in range(bake.cell_count)]
    on_the_ground = np.flatnonzero(is_usual if is_usual.any() else is_low)
    distances = np.abs(bounds[on_the_ground].sum(axis=1)[:, :2]).max(axis=1)
    nearest: list[int] = on_the_ground[np.argsort(distances, kind="stable")[:_DEMO_CANDIDATES]].tolist()
    return max(nearest, key=lambda cell: len(bake.visible(cell)))


def _checked_settings(preset: str | None = None, **flags: Any) -> dict[str, Any]:
    settings: dict[str, Any] = {**(PRESETS[preset] if preset else {}), **flags}
    Settings(**settings)
    return settings


def _tell_bake(result: Bake, summary: Summary, seconds: dict[str, float]) -> list[str]:
    return [*describe(result, summary, _NOTES_AFTER_A_BAKE), *describe_time(seconds)]


def _require_scene_name(scene: Path) -> None:
    if scene.suffix.lower() not in _SCENE_SUFFIXES:
        raise PvsError(f"Cannot open {scene}: the name must end with one of {', '.join(_SCENE_SUFFIXES)}")


def _require_file(path: Path) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise PvsError(f"Cannot read {path}: {error.strerror}") from error


def _require_bpy() -> None:
    remedy = 'install it with `pip install "bpy>=4.2"`, under Python 3.11 or 3.13'
    if importlib.util.find_spec("bpy") is None:
        raise PvsError(f"This command needs Blender's Python module, bpy: {remedy}")
    try:
        with silenced():
            import bpy
    except ImportError as error:
        raise PvsError(f"Blender's Python module, bpy, is installed but does not load: {error}") from error
    # Type stubs import under the same name.
    version: object = getattr(getattr(bpy, "app", None), "version", None)
    if not isinstance(version, tuple) or version < (4, 2):
        raise PvsError(f"This command needs Blender's Python module, bpy, of version 4.2 or later: {remedy}")


def _wrote(path: Path) -> str:
    return f"Wrote {path} ({path.stat().st_size / 1000:,.1f} kB)"


def _print(lines: Iterable[str]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print("\n".join(map(plain, lines)).encode(encoding, "backslashreplace").decode(encoding))
