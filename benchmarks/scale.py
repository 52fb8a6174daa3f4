"""Time, memory and the longest step of each stage of a bake, through Blender, of cities with many triangles."""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import urban_pvs
from urban_pvs.core import bake
from urban_pvs.core.generator import GeneratedObject, generate_city
from urban_pvs.scene.baking import SceneBake
from urban_pvs.scene.bpy_typing import current_context
from urban_pvs.scene.settings import settings_of
from urban_pvs.scene.store import bake_set

COPIES, COPY_TRIANGLES, KINDS = 6144, 40_000_000, 32
UNSHARED_TRIANGLES = 8_000_000


@dataclass
class Stage:
    """Times are in seconds of CPU time."""

    seconds: float = 0.0
    megabytes: float = 0.0
    """The process's peak during the stage, over what it held before the bake."""


def add_mesh(item: GeneratedObject) -> Any:
    """A mesh without an object."""
    mesh: Any = bpy.data.meshes.new(item.name)
    mesh.vertices.add(len(item.vertices))
    mesh.loops.add(item.triangles.size)
    mesh.polygons.add(len(item.triangles))
    mesh.attributes["position"].data.foreach_set("vector", item.vertices.ravel())
    mesh.attributes[".corner_vert"].data.foreach_set("value", item.triangles.ravel())
    mesh.polygons.foreach_set("loop_start", np.arange(0, item.triangles.size, 3, dtype=np.int32))
    mesh.update(calc_edges=True)
    return mesh


def add_object(name: str, mesh: Any, location: Sequence[float], collection: Any) -> Any:
    """One object."""
    obj = bpy.data.objects.new(name, mesh)
    obj.location = location
    collection.objects.link(obj)
    return obj


def add_unshared(share: float, collection: Any) -> None:
    """The generated city with façades, nearest buildings first, until it has its share of the triangles."""
    ground, *buildings = generate_city(math.ceil(15 * math.sqrt(share)) + 1, detailed=True)
    buildings.sort(key=lambda item: max(map(abs, item.location)))
    count = np.cumsum([len(item.triangles) for item in buildings]).searchsorted(share * UNSHARED_TRIANGLES) + 1
    for item in (ground, *buildings[:count]):
        add_object(item.name, add_mesh(item), item.location, collection)


def add_instanced(share: float, collection: Any) -> None:
    """Collection instances of the generator's houses, each turned and scaled at random, on a grid of lots."""
    houses = [item for item in generate_city(16, detailed=True) if item.name.startswith("House")]
    houses.sort(key=lambda item: len(item.triangles))
    sums = np.convolve([len(item.triangles) for item in houses], np.ones(KINDS), "valid")
    houses = houses[min(int(sums.searchsorted(KINDS * COPY_TRIANGLES / COPIES)), len(sums) - 1) :][:KINDS]
    kinds = [bpy.data.collections.new(item.name) for item in houses]
    for item, kind in zip(houses, kinds, strict=True):
        add_object(item.name, add_mesh(item), (0, 0, 0), kind)

    count, rng = round(share * COPIES), np.random.default_rng(0)
    side, lot = math.ceil(math.sqrt(count)), 26.0
    for number, kind_number in enumerate(rng.permutation(count) % KINDS):
        place = lot * (np.array(divmod(number, side)) - side / 2) + rng.uniform(-3, 3, 2)
        obj = add_object(f"Lot {number}", None, (*place, 0), collection)
        obj.instance_type, obj.instance_collection = "COLLECTION", kinds[kind_number]
        obj.rotation_euler.z, obj.scale = rng.uniform(0, math.tau), [rng.uniform(0.85, 1.15)] * 3
    corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], np.float32) * (side * lot / 2 + 60)
    ground = GeneratedObject("Ground", (0, 0, 0), corners, np.array([[0, 1, 2], [0, 2, 3]], np.int32), is_ground=True)
    add_object("Ground", add_mesh(ground), (0, 0, 0), collection)


def peak_megabytes() -> float:
    """The most resident memory since the last call. Only Linux can tell."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    Path("/proc/self/clear_refs").write_text("5")
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6


def make_scene(kind: str, share: float) -> None:
    """Fills an empty file, and selects all of it."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    urban_pvs.register()
    collection, context = bpy.data.collections.new("City"), current_context()
    {"instanced": add_instanced, "unshared": add_unshared}[kind](share, collection)
    context.scene.collection.children.link(collection)
    context.view_layer.update()
    for obj in collection.objects:
        obj.select_set(True)
    context.scene.urban_pvs.threads = 1


def measure() -> dict[str, Any]:
    """Reads and bakes the scene, all in this process."""
    scene, view_layer = current_context().scene, current_context().view_layer
    stages: dict[str, Stage] = defaultdict(Stage)
    peak_megabytes()
    before, started, running = peak_megabytes(), time.process_time(), "Reading meshes"

    def note(name: str, _: float = 0) -> None:
        """Books the time since the last call to the stage that was running."""
        nonlocal started, running
        stage = stages[running]
        stage.seconds += time.process_time() - started
        stage.megabytes = max(stage.megabytes, peak_megabytes() - before)
        started, running = time.process_time(), name

    settings = settings_of(scene)
    city = SceneBake(scene, view_layer, bake_set.objects_to_bake(scene, view_layer), settings).read_city()
    result = bake(city, settings, progress=note)
    return {
        "title": f"{len(result.names):,} objects, {city.first_triangle[-1]:,} triangles, "
        f"{result.cell_count:,} cells; Blender held {before:,.0f} MB",
        "stages": {name: asdict(stage) for name, stage in stages.items()},
    }


def measure_apart(kind: str, share: float) -> dict[str, Stage]:
    """Prints a table, from a process of its own so that no earlier run has touched the memory."""
    command = [sys.executable, __file__, kind, "--share", str(share), "--json"]
    found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1])
    stages = {name: Stage(**fields) for name, fields in found["stages"].items()}
    total = sum(stage.seconds for stage in stages.values())
    print(f"{found['title']}\n{'':16}{'seconds':>9}{'share':>7}{'peak MB':>9}")
    for name, it in stages.items():
        print(f"{name:16}{it.seconds:9.2f}{it.seconds / total:7.0%}{it.megabytes:9.0f}")
    return stages


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=("instanced", "unshared"))
    parser.add_argument("--share", type=float, default=1.0, help="of the full size")
    parser.add_argument("--json", action="store_true", help="bake once, in this process")
    options = parser.parse_args()
    if options.json:
        make_scene(options.kind, options.share)
        print(json.dumps(measure()), flush=True)
        os._exit(0)  # bpy can crash at exit
    if options.kind == "instanced":
        stages = measure_apart(options.kind, options.share)
        early = stages["Reading meshes"].seconds + stages["Footprints"].seconds
        print(f"Reading and footprints: {early / sum(stage.seconds for stage in stages.values()):.0%} of the bake")
        return
    small, large = (measure_apart(options.kind, share) for share in (options.share / 10, options.share))
    print("Ten times the triangles:")
    for name in (name for name in large if name in small):
        times, memory = large[name].seconds / small[name].seconds, large[name].megabytes / small[name].megabytes
        print(f"{name:16}{times:6.1f} times the time{memory:6.1f} times the memory")


if __name__ == "__main__":
    main()
