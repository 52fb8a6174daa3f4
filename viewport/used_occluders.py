"""Works out again what hid things in a bake, which keeps only the sets."""

import dataclasses

import numpy as np

from ..core.errors import InputError
from ..core.geometry.arrays import Ints
from ..core.input.city import City
from ..core.occluders.occluders import Occluders
from ..core.pipeline.stages import find_occluders
from ..core.pipeline.worker import Worker
from ..core.query.bake import Bake
from ..core.settings import METHODS, Settings
from ..core.sight_lines import SightLines
from ..scene.read.to_city import build_city
from ..scene.steps import Steps, part
from ..scene.sync.binding import Binding


def find_used_occluders(bake: Bake, binding: Binding) -> Steps[Occluders]:
    """Among the objects that are still as they were baked. Raises an InputError if no building is."""
    city = yield from part(_city_as_baked(bake, binding), 0, 0.1)
    steps: Steps[Occluders] = Worker().start(find_occluders, city, _settings_as_run(bake)).steps()
    return (yield from part(steps, 0.1, 1))


def find_sight_lines(bake: Bake, binding: Binding) -> Steps[tuple[SightLines, Ints]]:
    """Among the objects that are still as they were baked, and the row in the bake of each."""
    city = yield from part(_city_as_baked(bake, binding), 0, 0.1)
    rows = np.array(sorted(row for row in binding.rows if row is not None))
    return (yield from part(SightLines.prepare(city, _settings_as_run(bake)), 0.1, 1)), rows


def _settings_as_run(bake: Bake) -> Settings:
    """After an edit, `auto` might choose otherwise. Only `auto` can run two methods, though."""
    return dataclasses.replace(bake.settings, method=bake.method) if bake.method in METHODS else bake.settings


def _city_as_baked(bake: Bake, binding: Binding) -> Steps[City]:
    bound = sorted((row, index) for index, row in enumerate(binding.rows) if row is not None)
    if not bound:
        raise InputError("No object is as it was baked")
    rows, instances = np.array([row for row, _ in bound]), [binding.instances[index] for _, index in bound]
    ids = [bake.placements.ids[row] for row in rows]
    return (yield from build_city(instances, bake.placements.is_ground[rows], ids))
