"""Bakes some scenes on one thread, judges each with rays, and prints a table in Markdown."""

import argparse
import os
import resource
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from cities import HELP, load_city
from judge import Judge

from urban_pvs.core import City, Settings, bake
from urban_pvs.core.settings import METHODS

_COLUMNS = "Scene", "Triangles", "Method", "Cells", "Coverage", "Misses", "Drawn", "Needed", "Yield", "Bake", "Ratio"


def load_scene(name: str) -> City:
    """A scene file as the command line reads it, or else a city of cities.py."""
    if Path(name).suffix in ("", ".npz"):
        return load_city(name)
    from urban_pvs.cli import blender

    blender.open_scene(Path(name))
    return blender.read_city({})[0]


def joined(city: City) -> City:
    """All but the ground as one object."""
    every = np.arange(city.first_triangle[-1])
    is_ground = city.placements.is_ground[city.owners_of(every)]
    count = 1 + int(is_ground.any())
    arrays = city.corners(every).reshape(-1, 3), np.arange(3 * len(every)).reshape(-1, 3), is_ground.astype(int)
    flags: dict[str, Any] = {"may_hide": city.may_hide[every], "one_sided": city.one_sided[every]}
    return City.from_arrays(*arrays, ["City", "Ground"][:count], [False, True][:count], **flags)


def row_of(name: str, options: argparse.Namespace) -> list[str]:
    city = joined(load_scene(name)) if options.joined else load_scene(name)
    started = time.process_time()
    result = bake(city, Settings(method=options.method, ceiling=options.ceiling, parts=options.parts, threads=1))
    seconds = time.process_time() - started
    found = Judge(city, result, options.seed).run(options.places, options.rays)
    shares = found.drawn, found.needed, (1 - found.drawn) / max(1 - found.needed, 1e-9)
    sizes = f"`{Path(name).stem}`", f"{city.first_triangle[-1]:,}", result.method, f"{result.cell_count:,}"
    times = f"{seconds:.1f} s", f"{found.sampler_seconds / seconds:.1f}"
    return [*sizes, f"{found.coverage:.2f}", str(found.misses), *(f"{share:.3f}" for share in shares), *times]


def main() -> int:
    """Returns 1 if a ray reaches something that is culled."""
    parser = argparse.ArgumentParser(description=__doc__)
    help_text = f"a .blend, .glb, .gltf, .obj or .fbx file; or {HELP}"
    parser.add_argument("scenes", nargs="*", default=["town3", "town6", "6"], metavar="SCENE", help=help_text)
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--ceiling", type=float, default=Settings().ceiling, metavar="METRES")
    parser.add_argument("--no-parts", dest="parts", action="store_false", help="cull wide objects whole")
    parser.add_argument("--joined", action="store_true", help="join all but the ground into one mesh first")
    parser.add_argument("--places", type=int, default=30, help="places to judge from")
    parser.add_argument("--rays", type=int, default=300_000, help="from each place")
    parser.add_argument("--seed", type=int, default=1)
    options, misses = parser.parse_args(), 0
    print(f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|")
    for name in options.scenes:
        row = row_of(name, options)
        misses += int(row[_COLUMNS.index("Misses")])
        print(f"| {' | '.join(row)} |", flush=True)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10:.0f} MB")
    return int(misses > 0)


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)  # bpy can crash in an orderly exit
