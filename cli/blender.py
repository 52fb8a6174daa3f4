"""What the commands ask of Blender."""

import contextlib
import dataclasses
import importlib
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Euler
from tqdm import tqdm

from .. import scene as scene_package
from ..core.errors import PvsError
from ..core.generator import GeneratedObject
from ..core.input.city import City
from ..core.pipeline.worker import Worker
from ..core.query.bake import Bake
from ..core.query.report import Summary
from ..core.settings import Settings
from ..scene.baking import SceneBake
from ..scene.bpy_typing import current_context
from ..scene.edit.generated import add_generated
from ..scene.read.materials.lost_materials import note_defined
from ..scene.read.mesh_instances import can_be_baked
from ..scene.settings import properties_of, settings_of
from ..scene.steps import Task
from ..scene.store import bake_set, storage
from ..scene.sync.binding import Binding, Staleness, bind_other, bind_scene, check_stored
from ..scene.verify.verification import Verdict, verify
from . import interrupts
from .silence import silenced
from .text import plain

_FORMAT_ADD_ONS = ("io_scene_gltf2", "io_scene_fbx")  # a user may have turned them off
_STEP_SECONDS = 0.1
_BAR = "{desc:<24}{percentage:3.0f}%|{bar}| {elapsed}"


def open_scene(path: Path) -> None:
    """Opens or imports a file, and runs no script that it holds."""
    _start()
    operators: Any = bpy.ops
    filepath, suffix = str(path.absolute()), path.suffix.lower()
    importers = {".obj": operators.wm.obj_import, ".fbx": operators.import_scene.fbx}
    try:
        with silenced():
            if suffix == ".blend":
                outcome = operators.wm.open_mainfile(filepath=filepath, load_ui=False, use_scripts=False)
            else:
                outcome = importers.get(suffix, operators.import_scene.gltf)(filepath=filepath)
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
        raise PvsError(f"Cannot open {path}: {lines[-1].removeprefix('Error: ')}") from error
    if outcome != {"FINISHED"}:
        raise PvsError(f"Cannot open {path}: Blender's importer gave up")
    if suffix == ".obj":
        note_defined(path)


def new_scene(generated: Sequence[GeneratedObject]) -> None:
    _start()
    add_generated(current_context().scene, current_context().scene.collection, generated)


def bake_scene(settings: Mapping[str, Any], **shortcuts: Any) -> Bake:
    """Bakes what the scene's bake covers, or else the whole view layer. What happens to be selected plays no part."""
    scene, view_layer = current_context().scene, current_context().view_layer
    for name in settings.keys() & properties_of(scene).bl_rna.properties.keys():
        setattr(properties_of(scene), name, settings[name])
    job = SceneBake(
        scene, view_layer, _objects_to_bake(), dataclasses.replace(settings_of(scene), **settings), _warn, **shortcuts
    )
    with _progress_bar(job.stage) as bar, contextlib.ExitStack() as stack:
        stack.callback(Worker.close_idle)
        stack.callback(job.cancel)
        while not job.step(_STEP_SECONDS):
            interrupts.check()
            bar.set_description_str(job.stage, refresh=False)
            bar.update(int(1000 * job.fraction) - bar.n)
        bar.set_description_str("Baked", refresh=False)
        bar.update(1000 - bar.n)
    for sentence in job.savings:
        print(sentence)
    return job.store()


def read_city(settings: Mapping[str, Any]) -> tuple[City, Settings]:
    """What `bake_scene` would bake, and with which settings."""
    scene, view_layer = current_context().scene, current_context().view_layer
    chosen = dataclasses.replace(settings_of(scene), **settings)
    return SceneBake(scene, view_layer, _objects_to_bake(), chosen, _warn).read_city(), chosen


def stored_bake() -> Bake:
    return storage.require_bake(current_context().scene)


def stored_bake_if_any() -> Bake | None:
    return storage.load_bake(current_context().scene)


def stored_report() -> tuple[Summary, dict[str, float]]:
    return storage.read_report(current_context().scene)


def find_staleness(bake: Bake | None) -> Staleness:
    """Compares the scene with a bake from a file, or else with its own."""
    if bake is None:
        return check_stored(current_context().scene, current_context().view_layer)
    return _bind_file(bake).staleness


def verify_scene(bake: Bake | None, **effort: int) -> tuple[Verdict, Staleness]:
    """Casts rays at the scene, to test a bake from a file or else its own."""
    if bake is None:
        bake, binding = stored_bake(), bind_scene(current_context().scene, current_context().view_layer)
    else:
        binding = _bind_file(bake)
    task = Task(verify(bake, binding, **effort))
    with _progress_bar("Casting rays") as bar:
        while (verdict := task.advance(_STEP_SECONDS)) is None:
            interrupts.check()
            bar.update(int(1000 * task.fraction) - bar.n)
        bar.update(1000 - bar.n)
    return verdict, binding.staleness


def look_at(bake: Bake, cell: int) -> None:
    """Puts the 3D cursor into a cell, and frames the whole city in every viewport."""
    current_context().scene.cursor.location = np.mean(bake.cell_bounds(cell), axis=0).tolist()
    width = float(np.ptp(bake.placements.bounds[..., :2]))
    spaces: list[Any] = [area.spaces[0] for each in bpy.data.screens for area in each.areas if area.type == "VIEW_3D"]
    for space in spaces:
        space.clip_start, space.clip_end = 0.5, 10 * width
        space.region_3d.view_location = (0, 0, 0)
        space.region_3d.view_distance = 1.2 * width
        space.region_3d.view_rotation = Euler((0.85, 0, 0.45)).to_quaternion()


def save_scene(path: Path) -> None:
    current_context().preferences.filepaths.save_version = 0  # no .blend1 of the empty draft
    try:
        with silenced():
            bpy.ops.wm.save_as_mainfile(filepath=str(path.absolute()), copy=True, compress=True)
    except RuntimeError as error:
        raise PvsError(f"Cannot save a .blend in {path.parent}: {str(error).strip()}") from error


def _warn(sentence: str) -> None:
    tqdm.write(f"urban-pvs: warning: {plain(sentence)}", file=sys.stderr)


def _progress_bar(stage: str) -> Any:
    # A log gets a line now and then, where a terminal gets a moving bar.
    interval = _STEP_SECONDS if sys.stderr.isatty() else 10
    return tqdm(desc=stage, total=1000, bar_format=_BAR, mininterval=interval, miniters=0)


def _bind_file(bake: Bake) -> Binding:
    covered = {obj.session_uid for obj in _objects_to_bake()}
    return bind_other(current_context().scene, current_context().view_layer, bake, covered)


def _objects_to_bake() -> list[Object]:
    context = current_context()
    context.view_layer.update()
    return bake_set.covered_objects(context.scene) or list(filter(can_be_baked, context.view_layer.objects))


def _start() -> None:
    with silenced():
        if bpy.app.binary_path:  # factory preferences would disable this extension while it runs, and drop its wheels
            bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
            for name in _FORMAT_ADD_ONS:
                importlib.import_module("addon_utils").enable(name)
        else:
            bpy.ops.wm.read_factory_settings(use_empty=True)
    if not hasattr(bpy.types.Scene, "urban_pvs"):
        scene_package.register()
