"""Random edits of a town, and updates that are checked against a full bake."""

import math

import numpy as np
from meshes import box, city_of

from urban_pvs.core import BakeJob, bake


def update(earlier, objects, settings, **options):
    """How many cells were computed again, or None for all."""
    city = city_of(objects, **options)
    job = BakeJob(city, settings, earlier=earlier)
    job.step(math.inf)
    assert job.result.to_bytes() == bake(city, settings).to_bytes()
    return job.result, job.updated_cells


def edited(objects, rng, kind):
    names = [name for name in objects if not name.startswith("ground")]
    name = names[rng.integers(len(names))]
    moved = objects[name] + np.append(rng.uniform(-12, 12, 2), 0)
    if kind == "sink":
        return objects | {name: moved - (0, 0, 0.05)}
    if kind == "furnish":
        return objects | {f"table {len(objects)}": box(-0.4, -0.4, 0.4, 0.4, 0.4) + objects[name].mean(axis=(0, 1))}
    if kind == "add":
        return {f"new {len(objects)}": moved} | objects
    return objects | {name: moved} if kind == "move" else {key: objects[key] for key in objects if key != name}
