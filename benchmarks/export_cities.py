"""Bakes and exports the cities on which the engines' readers are measured.

python benchmarks/export_cities.py detailed OUT.glb
python benchmarks/export_cities.py ../shared/cities/helsinki.npz OUT.glb
"""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import urban_pvs
from urban_pvs.core.generator import GeneratedObject, generate_city
from urban_pvs.scene.edit.generated import add_generated

DETAILED_BLOCKS = 4
DISTRICT_WIDTH = 500.0  # metres: a real city has cells only round its middle, but all its buildings


def read_city(path: Path) -> list[GeneratedObject]:
    """A city of triangles, as one object for each name."""
    with np.load(path) as data:
        vertices, names, is_ground = data["vertices"], data["names"], data["is_ground"]
        meshes = np.split(data["triangles"], np.searchsorted(data["owner"], np.arange(1, len(names))))
    objects = []
    for name, triangles, ground in zip(names, meshes, is_ground, strict=True):
        used, faces = np.unique(triangles, return_inverse=True)
        x, y, z = origin = vertices[used].min(axis=0)
        objects.append(GeneratedObject(str(name), (x, y, z), vertices[used] - origin, faces.reshape(-1, 3), ground))
    return objects


def limit_cells(scene: Any, objects: list[GeneratedObject]) -> None:
    middle = np.median([each.location for each in objects if not each.is_ground], axis=0)
    box: Any = bpy.data.objects.new("District", None)
    box.empty_display_type, box.urban_pvs.limits_cells = "CUBE", True
    box.location, box.scale = middle.tolist(), (DISTRICT_WIDTH / 2, DISTRICT_WIDTH / 2, 0.1)
    scene.collection.objects.link(box)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("city", help="`detailed` for the generator's, or an .npz file")
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    operators: Any = bpy.ops
    operators.wm.read_factory_settings(use_empty=True)
    urban_pvs.register()
    scene: Any = bpy.context.scene
    is_generated = options.city == "detailed"
    objects = generate_city(DETAILED_BLOCKS, detailed=True) if is_generated else read_city(Path(options.city))
    for made in add_generated(scene, scene.collection, objects):
        made.select_set(True)
    if not is_generated:
        limit_cells(scene, objects)
    operators.urban_pvs.bake()
    operators.urban_pvs.export(filepath=str(options.output.absolute()))


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)  # bpy can crash in an orderly exit after a glTF export
