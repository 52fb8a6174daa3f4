"""The cities that the benchmarks run on."""

import dataclasses
import math
from pathlib import Path
from typing import Any

import numpy as np

from urban_pvs.core import City
from urban_pvs.core.generator import GeneratedObject, generate_city, generate_town, to_city
from urban_pvs.core.generator.meshes import building_mesh
from urban_pvs.core.generator.plan import plan_city

FIELDS = ("vertices", "triangles", "owner", "names", "is_ground")
HELP = (
    "an .npz file with the first five arguments of City.from_arrays; or 8km2, 160km2 or a number of blocks a side, "
    "each of which may end in -winding for flat roofs and streets that are not straight; or townN for a game town of N "
    "blocks a side"
)
BLOCKS = {"8km2": 36, "160km2": 158}
_SLIDE = 20  # metres


def load_city(name: str) -> City:
    """The city that a command line names: see HELP."""
    if name.removeprefix("town").isdigit() and not name.isdigit():
        return to_city(generate_town(int(name.removeprefix("town"))))
    size = name.removesuffix("-winding")
    if size in BLOCKS or size.isdigit():
        return to_city(generate_objects(BLOCKS.get(size) or int(size), is_winding=size != name))
    with np.load(name) as data:
        return City.from_arrays(*(data[field] for field in FIELDS))


def generate_objects(blocks: int, *, is_winding: bool) -> list[GeneratedObject]:
    objects = generate_city(blocks)
    if not is_winding:
        return objects
    buildings = plan_city(blocks, 0).buildings
    places = np.array([item.location[:2] for item in objects[1:]])
    reaches = np.array([item.vertices[:, :2].max(axis=0) for item in objects[1:]])
    for axis in range(2):
        # Each row of blocks slides along itself. A row begins where nothing before it reaches.
        order = np.argsort(places[:, axis] - reaches[:, axis])
        lows, highs = (places - reaches)[order, axis], (places + reaches)[order, axis]
        begins = lows > np.append(-np.inf, np.maximum.accumulate(highs)[:-1]) + 1
        slides = np.round(_SLIDE * np.sin(np.cumsum(begins) / 3))[np.argsort(order)]
        for index, slide in enumerate(slides.tolist(), start=1):
            x, y, z = objects[index].location
            objects[index] = dataclasses.replace(objects[index], location=(x + slide * axis, y + slide * (1 - axis), z))
    for index, building in enumerate(buildings, start=1):
        if building.roof_height:
            vertices, triangles = building_mesh(dataclasses.replace(building, roof_height=0), detailed=False)
            objects[index] = dataclasses.replace(objects[index], vertices=vertices, triangles=triangles)
    return objects


def arrays_of(city: City) -> dict[str, Any]:
    """The arguments that make a city again."""
    owner = np.repeat(np.arange(len(city.placements), dtype=np.int32), np.diff(city.first_triangle))
    values = city.vertices, city.triangles, owner, np.array(city.placements.names), city.placements.is_ground
    return dict(zip(FIELDS, values, strict=True))


def describe(city: City) -> str:
    """Its size, in a line."""
    bounds = city.placements.bounds[city.is_building, :, :2]
    area = math.prod(bounds[:, 1].max(axis=0) - bounds[:, 0].min(axis=0)) / 1e6
    return f"{area:.1f} km², {len(bounds):,} buildings, {city.first_triangle[-1]:,} triangles"


if __name__ == "__main__":
    import argparse

    parser = argparse.ArgumentParser(description="Writes a city as an .npz file, as the referee takes it.")
    parser.add_argument("city", help=HELP)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    chosen = load_city(options.city)
    arrays = arrays_of(chosen)
    arrays |= {"vertices": chosen.vertices.astype(np.float32), "triangles": chosen.triangles.astype(np.int32)}
    np.savez(options.output, **arrays)
    print(describe(chosen))
