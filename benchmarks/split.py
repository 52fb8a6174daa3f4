"""Builds a city as one joined mesh in bpy, splits it with the operator, and writes the parts as a city again."""

import argparse
import time
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import urban_pvs
from urban_pvs.core import City
from urban_pvs.core.format.atomic_write import replacing
from urban_pvs.core.input.placements import ids_from_names
from urban_pvs.scene.bpy_typing import current_context
from urban_pvs.scene.read.reading import read_scene
from urban_pvs.scene.read.to_city import build_city, choose_instances
from urban_pvs.scene.steps import finish


def add_joined(vertices: Any, triangles: Any) -> None:
    """One selected object, in an empty file."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    mesh = bpy.data.meshes.new("City")
    mesh.from_pydata(vertices.tolist(), [], triangles.tolist())
    obj = bpy.data.objects.new("City", mesh)
    current_context().scene.collection.objects.link(obj)
    obj.select_set(True)


def read_city() -> City:
    """The scene as a bake would take it, with the ground that it would find."""
    context = current_context()
    context.view_layer.update()
    instances = finish(read_scene(context.scene, context.view_layer)).instances
    instances, is_ground = finish(choose_instances(instances, {instance.owner for instance in instances}))
    return finish(build_city(instances, is_ground, ids_from_names([instance.name for instance in instances]), None))


def save_city(city: City, path: Path) -> None:
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez_compressed(
            file,
            vertices=city.vertices.astype(np.float32),
            triangles=city.triangles.astype(np.int32),
            owner=city.owners_of(np.arange(len(city.triangles))).astype(np.int32),
            names=np.array(city.placements.names),
            is_ground=city.placements.is_ground,
        )


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("city", type=Path, help="an .npz file with the first five arguments of City.from_arrays")
    parser.add_argument("output", type=Path, help="the .npz file to write")
    parser.add_argument("--into", choices=("BUILDINGS", "BLOCKS"), default="BUILDINGS")
    options = parser.parse_args()
    source = dict(np.load(options.city))
    add_joined(source["vertices"], source["triangles"])
    urban_pvs.register()
    operators: Any = bpy.ops
    started = time.process_time()
    operators.urban_pvs.split(into=options.into)
    seconds = time.process_time() - started
    city = read_city()
    save_city(city, options.output)

    sizes, is_ground = np.diff(city.first_triangle), city.placements.is_ground
    was_ground = source["is_ground"][source["owner"]]
    print(f"Joined: {len(source['names']):,} objects, {len(was_ground):,} triangles, {was_ground.sum():,} of ground")
    print(f"Split:  {len(sizes):,} objects, {sizes.sum():,} triangles, {sizes[is_ground].sum():,} of ground")
    print(f"The largest building has {sizes[~is_ground].max():,} triangles. The split took {seconds:.1f} s of CPU time")


if __name__ == "__main__":
    main()
