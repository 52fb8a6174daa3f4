"""Moves, removes and adds random buildings of a generated city, and times each update against a full bake."""

import argparse
import dataclasses
import math
import random
import statistics
import time
from collections.abc import Sequence

from cities import BLOCKS

from urban_pvs.core import Bake, BakeJob, Settings
from urban_pvs.core.generator import GeneratedObject, generate_city, to_city


def timed(objects: Sequence[GeneratedObject], earlier: Bake | None) -> tuple[BakeJob, float]:
    """On one thread, from the triangles to the file's bytes."""
    city, started = to_city(objects), time.perf_counter()
    job = BakeJob(city, Settings(method="shrink", ceiling=0, threads=1), earlier=earlier)
    job.step(math.inf)
    job.result.to_bytes()
    return job, time.perf_counter() - started


def edit(objects: list[GeneratedObject], kind: str, dice: random.Random) -> None:
    index = dice.randrange(1, len(objects))
    x, y, z = objects[index].location
    moved = dataclasses.replace(objects[index], location=(x + dice.uniform(-5, 5), y + dice.uniform(-5, 5), z))
    added = dataclasses.replace(moved, name=f"Added {dice.random()}")
    if kind == "add":
        objects.append(added)
    else:
        objects[index : index + 1] = [moved] if kind == "move" else []


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=BLOCKS["8km2"], help="on a side")
    parser.add_argument("--edits", type=int, default=9)
    options = parser.parse_args()
    objects, dice, ratios = generate_city(options.blocks), random.Random(1), []
    job, full = timed(objects, None)
    print(f"Full bake: {len(objects):,} objects, {job.result.cell_count:,} cells, {full:.1f} s", flush=True)
    for number in range(options.edits):
        kind = ("move", "remove", "add")[number % 3]
        edit(objects, kind, dice)
        job, seconds = timed(objects, job.result)
        ratios.append(full / seconds)
        print(f"  {kind}: {job.updated_cells} cells, {seconds:.1f} s, {ratios[-1]:.1f} times faster", flush=True)
    print(f"Median: {statistics.median(ratios):.1f} times faster")
    edit(objects, "move", dice)
    job, seconds = timed(objects, Bake.from_bytes(job.result.to_bytes()))
    print(f"From a file: {full / seconds:.1f} times faster")
    print("Equal to a full bake after all edits:", job.result.to_bytes() == timed(objects, None)[0].result.to_bytes())


if __name__ == "__main__":
    main()
