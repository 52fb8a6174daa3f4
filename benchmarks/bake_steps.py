"""Times every step by which a bake in Blender holds the interface, and prints the longest with their places."""

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType, GeneratorType
from typing import Any

import bpy

import urban_pvs
from urban_pvs.scene.baking import SceneBake
from urban_pvs.scene.bpy_typing import current_context
from urban_pvs.scene.settings import properties_of, settings_of
from urban_pvs.scene.store import bake_set
from urban_pvs.scene.sync.binding_cache import binding_task

_ROOT = Path(urban_pvs.__file__).parent
_STEP_SECONDS = 0.1  # as the operator's
_LISTED = 24
_SHORT = 0.15  # seconds; longer steps are told as they happen


class Stopwatch:
    """Keeps the longest call that ended at each place, in CPU time."""

    def __init__(self) -> None:
        self.longest: dict[str, float] = {}

    def time(self, work: Callable[[], Any], place: Callable[[], str]) -> Any:
        started = time.process_time()
        result = work()
        spent = time.process_time() - started
        if spent > max(_SHORT, self.longest.get(place(), 0)):
            print(f"{spent:6.2f} s  {place()}", file=sys.stderr)
        self.longest[place()] = max(spent, self.longest.get(place(), 0))
        return result


def frames_of(steps: Any) -> Iterator[FrameType]:
    """Down through the generators that are paused in one another."""
    while isinstance(steps, GeneratorType) and steps.gi_frame:
        yield steps.gi_frame
        names = steps.gi_frame.f_locals
        steps = steps.gi_yieldfrom or names.get("steps")


def paused_at(task: Any) -> str:
    frames = [each for each in frames_of(task and task._steps) if each.f_code.co_name != "part"]
    if not frames:
        return "waiting for the worker"
    return f"{Path(frames[-1].f_code.co_filename).relative_to(_ROOT)}:{frames[-1].f_lineno}"


def confine(scene: Any, width: float) -> None:
    """Shortens the bake. Every object is still read, bounded, culled and stored."""
    for obj in scene.objects:
        if obj.location.length > 2 * width:
            obj.urban_pvs.role = "NEVER_HIDES"
    limit: Any = bpy.data.objects.new("District", None)
    limit.empty_display_type, limit.scale = "CUBE", (width / 2, width / 2, 1)
    limit.urban_pvs.limits_cells = True
    scene.collection.objects.link(limit)


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", type=Path, nargs="?", help="a .blend with its buildings selected; default: generated")
    parser.add_argument("--blocks", type=int, default=40, help="of the generated city (default: 40)")
    parser.add_argument("--district", type=float, metavar="METRES", help="the cells' square; far objects hide nothing")
    parser.add_argument("--save", type=Path, metavar="BLEND", help="keep the baked scene")
    options = parser.parse_args()
    operators: Any = bpy.ops
    urban_pvs.register()
    from urban_pvs.panels.facts import facts_of

    if options.scene:
        operators.wm.open_mainfile(filepath=str(options.scene))
    else:
        operators.wm.read_factory_settings(use_empty=True)
        operators.urban_pvs.add_city(blocks=options.blocks)
    scene, view_layer, watch = current_context().scene, current_context().view_layer, Stopwatch()
    properties_of(scene).threads = 1
    if options.district:
        confine(scene, options.district)
    view_layer.update()

    def start() -> SceneBake:
        return SceneBake(scene, view_layer, bake_set.objects_to_bake(scene, view_layer), settings_of(scene))

    job = watch.time(start, lambda: "the click")
    while not watch.time(
        lambda: job.step(_STEP_SECONDS if job.is_reading else 0), lambda: f"up to {paused_at(job._reading)}"
    ):
        time.sleep(0 if job.is_reading else 0.01)
    bake = watch.time(job.store, lambda: "storing")
    watch.time(lambda: facts_of(scene), lambda: "the panel's figures")
    task = binding_task(scene, view_layer, bake)
    while not watch.time(lambda: task.advance(0.05), lambda: f"comparing, up to {paused_at(task)}"):
        pass

    print(f"{len(bake.names):,} objects, {bake.cell_count:,} cells. The longest steps, in CPU time on one thread:")
    for place, seconds in sorted(watch.longest.items(), key=lambda item: -item[1])[:_LISTED]:
        print(f"{seconds:6.2f} s  {place}")
    if options.save:
        operators.wm.save_as_mainfile(filepath=str(options.save.absolute()))
    sys.stdout.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
