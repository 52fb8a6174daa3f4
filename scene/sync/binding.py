"""Compares a scene with a bake, by content."""

import dataclasses
from collections.abc import Sequence, Set
from dataclasses import dataclass

from bpy.types import Scene, ViewLayer

from ...core.query.bake import Bake
from ...core.query.report import first_of
from ..read.mesh_instances import MeshInstance
from ..read.reading import Reading, read_scene
from ..read.to_city import is_wanted, limits_fingerprint
from ..settings import properties_of, settings_of
from ..steps import Steps, finish
from ..store import storage
from ..store.bake_set import covered_objects
from ..store.object_ids import records_of
from .matching import group_by_owner, match_bounds

_NOT_COMPARED = ("threads", "suns", "sun_arc", "sun_angle")  # the first changes nothing, and the rest are no properties


@dataclass(frozen=True)
class Staleness:
    """How a scene differs from the one that was baked. It is false where they agree."""

    changed: list[str]
    """The placements that were moved, edited or deleted. What they hid may now be in plain view."""
    added: list[str]
    """The mesh instances that a bake would take now, and that this one does not know. They are drawn."""
    others: list[str]
    """Sentences on all else."""

    def __bool__(self) -> bool:
        return bool(self.changed or self.added or self.others)

    def sentences(self) -> list[str]:
        lists = {"Changed or gone since the bake": self.changed, "New since the bake": self.added}
        return [f"{heading}: {first_of(names)}" for heading, names in lists.items() if names] + self.others


@dataclass(frozen=True, eq=False)
class Binding:
    """Every mesh instance of a scene, with its row in the bake or None where it must always be drawn."""

    instances: list[MeshInstance]
    rows: list[int | None]
    staleness: Staleness


def read_binding(scene: Scene, view_layer: ViewLayer, bake: Bake) -> Steps[Binding]:
    """For the scene's own bake. An instance binds only if the same object made it, with the same content and bounds."""
    reading = yield from read_scene(scene, view_layer)
    yield 1.0
    records = {obj.session_uid: entry for obj, entry in records_of(scene)}
    yield 1.0
    rows: list[int | None] = [None] * len(reading.instances)
    for owner, indices in group_by_owner(reading.instances).items():
        own = [reading.instances[index] for index in indices]
        for rank, row in _match(own, records[owner].rows if owner in records else (), bake).items():
            rows[indices[rank]] = row
        yield 1.0
    covered = {obj.session_uid for obj in covered_objects(scene, view_layer)}
    return Binding(reading.instances, rows, _compare(reading, rows, covered, bake))


def bind_scene(scene: Scene, view_layer: ViewLayer) -> Binding:
    """The whole of `read_binding` at once. Raises a PvsError if the scene has no readable bake."""
    view_layer.update()
    return finish(read_binding(scene, view_layer, storage.require_bake(scene)))


def check_stored(scene: Scene, view_layer: ViewLayer) -> Staleness:
    """Whether the scene's own bake is stale."""
    return with_settings(bind_scene(scene, view_layer).staleness, scene, storage.require_bake(scene))


def bind_other(scene: Scene, view_layer: ViewLayer, bake: Bake, covered: Set[int]) -> Binding:
    """For a bake from a file. Ids, names and settings play no part, since the scene need not know it."""
    view_layer.update()
    reading = finish(read_scene(scene, view_layer))
    # Of two equal mesh instances in one place, the wanted one takes the row.
    instances = sorted(reading.instances, key=lambda instance: not is_wanted(instance, covered))
    matches = _match(instances, range(len(bake.names)), bake)
    rows = [matches.get(index) for index in range(len(instances))]
    return Binding(instances, rows, _compare(dataclasses.replace(reading, instances=instances), rows, covered, bake))


def with_settings(staleness: Staleness, scene: Scene, bake: Bake) -> Staleness:
    """Adds the settings that have changed, which takes no reading.

    One that the user never set can differ only because a release changed its default, and the bake is still right.
    So it is if its suns came from a command line, and the scene has none.
    """
    now, then = dataclasses.asdict(settings_of(scene)), dataclasses.asdict(bake.settings)
    chosen = [name for name in now if name not in _NOT_COMPARED and properties_of(scene).is_property_set(name)]
    chosen += ["suns"] if (then["suns"] and now["suns"]) or properties_of(scene).is_property_set("shadows") else []
    changed = [name.replace("_", " ") for name in chosen if now[name] != then[name]]
    others = [f"Set otherwise since the bake: {', '.join(changed)}"] if changed else []
    return dataclasses.replace(staleness, others=staleness.others + others)


def _match(instances: Sequence[MeshInstance], rows: Sequence[int], bake: Bake) -> dict[int, int]:
    return match_bounds(instances, rows, bake.placements, bake.provenance.fingerprints if bake.provenance else None)


def _compare(reading: Reading, rows: Sequence[int | None], covered: Set[int], bake: Bake) -> Staleness:
    # What was unusable hid nothing and is drawn, so it may change as it likes.
    unusable = {
        note.index for note in bake.notes if note.kind == "unusable" and bake.placements.always_visible[note.index]
    }
    settled = unusable.union(rows)
    changed = [name for row, name in enumerate(bake.names) if row not in settled]
    if bake.provenance is None:
        return Staleness(changed, [], ["The bake was not made from a scene, so only its bounds can be compared"])
    still_unusable, told = {bake.provenance.fingerprints[row] for row in unusable}, set(changed)
    added = [
        instance.name
        for instance, row in zip(reading.instances, rows, strict=True)
        if row is None and instance.bounds is not None and is_wanted(instance, covered)
        if instance.name not in told and instance.fingerprint not in still_unusable
    ]
    if reading.limits_problem:
        return Staleness(changed, added, [reading.limits_problem])
    are_limits_same = limits_fingerprint(reading) == bake.provenance.cell_limits
    return Staleness(changed, added, [] if are_limits_same else ["What limits the cells has changed since the bake"])
