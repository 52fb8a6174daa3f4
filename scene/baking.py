"""Bakes a scene in the background, for the operator and the command line alike."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bpy
from bpy.types import Object, Scene, ViewLayer

from ..core import Bake, BakeJob, City, FormatError, InputError, PvsError, Settings
from ..core.format.provenance import Source
from ..core.input.oddities import find_oddities
from ..core.pipeline.memory import reporting_memory
from ..core.query.report import early_warnings
from .read.limits import require_within_limits
from .read.mesh_instances import MeshInstance
from .read.reading import read_scene
from .read.to_city import build_city, choose_instances, notes_on, provenance_of
from .steps import Steps, Task, finish, part
from .store import bake_set, object_ids, storage
from .sync import changes
from .sync.matching import group_by_owner, inherit_instance_ids

_READING = "Reading meshes"
_READ = 0.1  # on the progress bar
_OBJECT_MEMORY = 2000  # bytes of custom properties


class SceneBake:
    """Reads the scene in steps, and then waits for a BakeJob. Nothing is written until `store` is called.

    Between steps the scene may change in any way. Reading then starts again; after that, Blender's data is
    known only by `session_uid`, since undo and deleting leave references dangling.
    """

    def __init__(
        self,
        scene: Scene,
        view_layer: ViewLayer,
        objects: Iterable[Object],
        settings: Settings,
        warn: Callable[[str], object] = lambda _: None,
        **shortcuts: Any,
    ) -> None:
        """`warn` gets what looks wrong in the scene, before the heavy stages. `shortcuts` are BakeJob's keywords."""
        storage.require_writable(scene)
        self._scene_uid, self._layer_name = scene.session_uid, view_layer.name
        objects = list(objects)
        self._covered = {obj.session_uid for obj in objects}
        self._is_everything = bake_set.is_everything(scene, view_layer, objects)
        self._settings, self._warn, self._shortcuts = settings, warn, shortcuts
        self._reading: Task[tuple[City, Source]] | None = None
        self._read_at = -1
        self._job: BakeJob | None = None
        self._read_in = self._baked_in = self._job_started = 0.0
        self._object_ids: dict[int, str] = {}
        self._rows: dict[int, list[int]] = {}
        self.warnings: list[str] = []
        """What `warn` has been told."""

    @property
    def is_reading(self) -> bool:
        """Only then does a step work in this process."""
        return self._job is None

    @property
    def stage(self) -> str:
        return self._job.stage if self._job else _READING

    @property
    def fraction(self) -> float:
        if self._job:
            return _READ + (1 - _READ) * self._job.fraction
        return _READ * self._reading.fraction if self._reading else 0.0

    @property
    def stage_seconds(self) -> dict[str, float]:
        """The time spent at work so far."""
        baking = self._job.stage_seconds if self._job else {}
        return {_READING: self._read_in, **baking, "Other": max(0.0, self._baked_in - sum(baking.values()))}

    @property
    def savings(self) -> list[str]:
        """Sentences on the work that the shortcuts saved, once it has finished."""
        job, told = self._finished_job(), []
        if job.resumed_tiles:
            told.append(f"Resumed with {job.resumed_tiles:,} finished tiles")
        if job.updated_cells is not None:
            told.append(f"Updated {job.updated_cells:,} cells, and kept the others")
        elif self._shortcuts.get("earlier"):
            cause = "the method, the settings, the ground or what is always visible needs that"
            cause = cause if job.result.change_hashes else f"the method {job.result.method} keeps none"
            told.append(f"Baked all cells: {cause}")
        return told

    @property
    def scene_has_changed(self) -> bool:
        """Whether objects were touched after they had been read."""
        return changes.count() != self._read_at

    def takes(self, obj: Object) -> bool:
        return obj.session_uid in self._covered

    def step(self, seconds: float) -> bool:
        """Works or waits for about this long, and tells whether it has finished. Raises a PvsError on bad input."""
        started = time.perf_counter()
        if self._job:
            is_finished = self._job.step(seconds)
            self._baked_in = time.perf_counter() - self._job_started
            return is_finished
        scene, view_layer = self._find_scene()
        view_layer.update()
        if self._reading is None or self.scene_has_changed:
            self._reading, self._read_at = Task(self._read(scene, view_layer)), changes.count()
        with reporting_memory():
            read = self._reading.advance(seconds)
        self._read_in += time.perf_counter() - started
        if read:
            self._job = BakeJob(read[0], self._settings, source=read[1], **self._shortcuts)
            self._reading, self._job_started = None, time.perf_counter()
        return False

    def cancel(self) -> None:
        """Ends the worker process at once."""
        if self._job:
            self._job.cancel()

    def store(self) -> Bake:
        """Puts the finished bake into the scene, with its report, coverage and ids, and returns it."""
        job, (scene, _) = self._finished_job(), self._find_scene()
        bake, summary = job.result, job.summary
        assert summary
        # An object that is left out keeps its entry, and so its id, for when it is taken in again.
        names = {obj.session_uid: obj.name_full for obj in scene.objects}
        entries = [
            storage.Entry(object_id, names.get(uid, ""), uid in self._covered, self._rows.get(uid, ()))
            for uid, object_id in self._object_ids.items()
        ]
        with reporting_memory(_OBJECT_MEMORY * len(entries)):
            storage.write_bake(scene, bake, entries, summary, self.stage_seconds)
            storage.set_covers_everything(scene, self._is_everything)
            object_ids.confirm_ids(scene, self._object_ids, baked=self._rows)
        return bake

    def read_city(self) -> City:
        """The city that would be baked, at once."""
        scene, view_layer = self._find_scene()
        view_layer.update()
        with reporting_memory():
            return finish(self._read(scene, view_layer))[0]

    def _find_scene(self) -> tuple[Scene, ViewLayer]:
        for scene in bpy.data.scenes:
            if scene.session_uid == self._scene_uid:
                return scene, scene.view_layers.get(self._layer_name) or scene.view_layers[0]
        raise PvsError("The scene was closed or deleted during the bake")

    def _finished_job(self) -> BakeJob:
        if not (self._job and self._job.summary):
            raise PvsError("The bake has not finished")
        return self._job

    def _read(self, scene: Scene, view_layer: ViewLayer) -> Steps[tuple[City, Source]]:
        require_within_limits(view_layer, self._covered)
        reading = yield from part(read_scene(scene, view_layer), 0, 0.8)
        if reading.limits_problem:
            raise InputError(reading.limits_problem)
        instances, is_ground = yield from part(choose_instances(reading.instances, self._covered), 0.8, 0.9)
        self._rows = group_by_owner(instances)
        taken = self._rows.keys() | self._covered
        objects = sorted((obj for obj in scene.objects if obj.session_uid in taken), key=lambda obj: obj.name_full)
        ids = yield from part(self._choose_ids(scene, objects, instances), 0.9, 0.9)
        city = yield from part(build_city(instances, is_ground, ids, reading), 0.9, 1)
        yield 1.0
        notes = notes_on(instances) + find_oddities(city)
        told, self.warnings = self.warnings, early_warnings(notes, city.placements.names)
        for warning in self.warnings:
            if warning not in told:  # reading starts again after an edit
                self._warn(warning)
        taken_in = set(instances)
        others = [each for each in reading.instances if each not in taken_in and not each.limits_cells]
        left_out = {each.name: len(each.shape.triangles) for each in others if each.bounds is not None}
        return city, Source(provenance_of(instances, reading), tuple(notes), left_out)

    def _choose_ids(
        self, scene: Scene, objects: Sequence[Object], instances: Sequence[MeshInstance]
    ) -> Steps[list[str]]:
        """Notes the objects' ids, and returns those of the mesh instances."""
        try:
            previous = storage.load_bake(scene)
        except FormatError:
            previous = None  # baking again is the remedy for a damaged bake
        yield 0.2
        taken = object_ids.taken_ids(scene).union(previous.placements.ids if previous else ())
        yield 0.4
        self._object_ids = object_ids.choose_ids(scene, objects, taken)
        yield 0.8
        inherited: dict[int, str] = {}
        instancers = {instance.owner for instance in instances if instance.instancer}
        for obj, entry in object_ids.records_of(scene) if instancers else ():
            if previous and obj.session_uid in instancers:
                own = self._rows[obj.session_uid]
                by_rank = inherit_instance_ids([instances[index] for index in own], entry.rows, previous.placements)
                inherited.update((own[rank], instance_id) for rank, instance_id in by_rank.items())
        return [
            inherited.get(index) or object_ids.fresh_id(instance.name, taken)
            if instance.instancer
            else self._object_ids[instance.owner]
            for index, instance in enumerate(instances)
        ]


def delete_bake(scene: Scene) -> None:
    """Removes all that a scene stores, and the ids that no other scene's bake uses."""
    storage.erase(scene)
    object_ids.remove_ids(scene)
