"""Plans a seeded street-level walk through an exported city, on which the engines' readers are measured.

python benchmarks/walk.py CITY.glb OUT.json

The JSON is in glTF's axes: {"clearance": 2, "frames": [{"eye": [x, y, z], "target": [x, y, z]}, ...]}.
Every eye is in a cell and under open sky, with only ground within `clearance` metres of it in plan.
"""

import argparse
import json
import math
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from urban_pvs.core import Bake
from urban_pvs.core.format.glb import ID_KEY, read_embedded, split_glb
from urban_pvs.core.geometry.arrays import Floats

CLEARANCE = 2  # metres
EYE_HEIGHT = 1.7
OUTSKIRTS = 0.15  # of the cells' extent on each side, where the walk does not go
GOAL_CHOICES = 8  # the one farthest from the route so far is taken, or the walk would stay in the open squares
LOOK_AHEAD = 12  # metres along the route

Spot = tuple[int, int]  # a square metre of the plan

_COMPONENTS = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


def read_accessor(document: dict[str, Any], chunks: bytes, index: int) -> Any:
    """Rows of three numbers, from the packed buffers that an export has."""
    accessor = document["accessors"][index]
    start = 8 + document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
    count = accessor["count"] * (3 if accessor["type"] == "VEC3" else 1)
    return np.frombuffer(chunks, _COMPONENTS[accessor["componentType"]], count, start).reshape(-1, 3)


def obstacles(data: bytes, bake: Bake) -> Iterator[Floats]:
    """The triangles of all but the ground, as (n, 3, 2) corners in the bake's x and y."""
    document, chunks = split_glb(data)
    ground = {each for each, is_ground in zip(bake.placements.ids, bake.placements.is_ground, strict=True) if is_ground}
    parents = {child: node for node in document["nodes"] for child in node.get("children", ())}
    numbers = {id(node): number for number, node in enumerate(document["nodes"])}
    for node in document["nodes"]:
        if "mesh" not in node or node.get("extras", {}).get(ID_KEY) in ground:
            continue
        for primitive in document["meshes"][node["mesh"]]["primitives"]:
            points, link = read_accessor(document, chunks, primitive["attributes"]["POSITION"]), node
            while link:
                *axis, cosine = link.get("rotation", (0, 0, 0, 1))
                points = points * link.get("scale", 1)
                points = points + 2 * np.cross(axis, np.cross(axis, points) + cosine * points)
                points, link = points + link.get("translation", 0), parents.get(numbers[id(link)])
            yield (points[:, ::2] * (1, -1))[read_accessor(document, chunks, primitive["indices"])]


def eye_heights(data: bytes, bake: Bake) -> dict[Spot, float]:
    """For each spot where one may stand."""
    boxes = np.array([bake.cell_bounds(cell) for cell in range(bake.cell_count) if bake.is_at_head_height(cell)])
    low, high = np.floor(boxes[:, 0, :2].min(axis=0)), boxes[:, 1, :2].max(axis=0)
    plan = Image.new("L", np.ceil(high - low).astype(int).tolist())
    pen = ImageDraw.Draw(plan)
    for triangles in obstacles(data, bake):
        for corners in np.unique(np.floor(triangles - low).reshape(-1, 6), axis=0).tolist():
            pen.polygon(corners, fill=1, outline=1)
    is_free = np.asarray(plan.filter(ImageFilter.MaxFilter(2 * CLEARANCE + 3))).T == 0
    first, last = low + OUTSKIRTS * (high - low), high - OUTSKIRTS * (high - low)
    heights = {}
    for (left, front, bottom), (right, back, top) in boxes[::-1].tolist():  # of cells that overlap, the first counts
        for x in range(math.ceil(max(left, first[0])), math.floor(min(right, last[0]))):
            for y in range(math.ceil(max(front, first[1])), math.floor(min(back, last[1]))):
                if is_free[x - int(low[0]), y - int(low[1])]:
                    heights[x, y] = min(top, max(bottom, top - bake.settings.eye_height + EYE_HEIGHT))
    return heights


def ways_to(goal: Spot, spots: dict[Spot, float]) -> dict[Spot, Spot]:
    """The next step from each spot that has a way to the goal."""
    steps, queue = {goal: goal}, deque([goal])
    while queue:
        x, y = here = queue.popleft()
        for there in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if there in spots and there not in steps:
                steps[there] = here
                queue.append(there)
    return steps


def plan_route(spots: dict[Spot, float], length: int, dice: Random) -> list[Spot]:
    """From one random spot to the next, in the largest region that hangs together."""
    streets: list[Spot] = []
    unseen = set(spots)
    while len(unseen) > len(streets):
        region = ways_to(min(unseen), spots)
        unseen -= region.keys()
        streets = max(streets, sorted(region), key=len)
    if len(streets) < 2:
        raise SystemExit("The city has no street to walk in")
    route = [streets[int(dice.random() * len(streets))]]
    while len(route) < length:
        choices = [streets[int(dice.random() * len(streets))] for _ in range(GOAL_CHOICES)]
        goal = max(choices, key=lambda spot: min(math.dist(spot, passed) for passed in route))
        steps = ways_to(goal, spots)
        while route[-1] != goal:
            route.append(steps[route[-1]])
    return route


def walk(data: bytes, frames: int, stride: int, seed: int) -> Iterator[dict[str, list[float]]]:
    """The eye looks along its way, while the head turns from side to side and up at the roofs."""
    spots, dice = eye_heights(data, read_embedded(data)), Random(seed)
    route = plan_route(spots, frames * stride + LOOK_AHEAD, dice)
    for frame in range(frames):
        here, ahead = route[frame * stride], route[frame * stride + LOOK_AHEAD]
        yaw = math.atan2(ahead[1] - here[1], ahead[0] - here[0]) + 0.7 * math.sin(frame / 5)
        eye = np.array([here[0] + 0.05 + 0.9 * dice.random(), spots[here], -(here[1] + 0.05 + 0.9 * dice.random())])
        target = eye + 10 * np.array([math.cos(yaw), 0.12 + 0.15 * math.sin(frame / 8), -math.sin(yaw)])
        yield {"eye": eye.round(3).tolist(), "target": target.round(3).tolist()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("city", type=Path, help="a .glb that Urban PVS exported")
    parser.add_argument("output", type=Path)
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--stride", type=int, default=4, help="metres from one frame to the next")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    frames = list(walk(options.city.read_bytes(), options.frames, options.stride, options.seed))
    options.output.write_text(json.dumps({"clearance": CLEARANCE, "frames": frames}))


if __name__ == "__main__":
    main()
