"""Times redraws in a real Blender window: with the overlay off, in one cell, and with a change of cell.

It runs through tools/window.py, and `Bench` runs in Blender.
"""

import argparse
import importlib
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

_SCRIPT = Path(__file__).resolve()
_CHANGES, _UPDATES = 150, 9  # of cell: for the overlay, and for Preview Culling


class Bench:
    """Each method gives lines of medians of CPU time."""

    def __init__(self, agent: dict[str, Any]) -> None:
        self._bpy, self._in_viewport, module = agent["bpy"], agent["in_viewport"], agent["module"]
        self._scene, self._overlay = self._bpy.context.scene, agent["overlay"]()
        self._preview = module("viewport.preview")
        self._walk = _walk(self._overlay.bake, module("scene.edit.cell_shapes").middle_of)
        self._scene.urban_pvs.overlay_follows = "PICKED"
        self._go_to(self._walk[0])

    def own_work(self) -> list[str]:
        """The overlay's draw calls into one pixel, without the buildings' triangles."""
        overlay, differences, own = self._overlay, [], list[float]()
        gpu: Any = importlib.import_module("gpu")
        with gpu.types.GPUOffScreen(1, 1).bind():
            overlay.draw(self._scene, 1)
            batch, overlay._tint._batch = overlay._tint._batch, _NoTriangles()
            for point in self._walk[1:]:
                self._scene.urban_pvs.held_point, before = point, overlay.cell_state.texels.copy()
                own += [_seconds(lambda: overlay.draw(self._scene, 1), time.thread_time) for _ in range(2)]
                differences.append(int((before != overlay.cell_state.texels).any(axis=1).sum()))
            overlay._tint._batch = batch
        lines = [f"{len(overlay.bake.names):,} objects. The overlay's own work in the same cell: {_ms(own[1::2])}"]
        ranked = sorted(zip(differences, own[::2], strict=True))
        for third in range(3):
            counts, seconds = zip(*ranked[third * len(ranked) // 3 : (third + 1) * len(ranked) // 3], strict=True)
            lines += [f"  where {statistics.median(counts):.0f} objects change: {_ms(seconds)}"]
        return lines

    def preview(self) -> list[str]:
        with self._in_viewport():
            self._bpy.ops.urban_pvs.preview_culling()
        updates = []
        for point in self._walk[:_UPDATES]:
            self._scene.urban_pvs.held_point = point
            self._bpy.context.view_layer.update()
            updates.append(_seconds(self._preview.update_preview, time.thread_time))
        idle = [_seconds(self._preview.update_preview, time.thread_time) for _ in range(_UPDATES)]
        self._preview.stop_preview()
        return [f"Preview Culling: {_ms(updates)} for a change of cell, and {_ms(idle)} in the same cell"]

    def frames(self, count: int) -> list[str]:
        """On all threads, since a software renderer draws on others."""
        rounds = [[self._frame(at, is_on=is_on) for is_on in (False, True, True)] for at in self._walk[1 : count + 1]]
        off, changed, same = map(statistics.median, zip(*rounds, strict=True))
        return [
            f"A frame with the overlay off: {_ms([off])}",
            f"In the same cell: {same / off:.2f} times that. With a change of cell: {changed / off:.2f} times",
        ]

    def _frame(self, point: Any, *, is_on: bool) -> float:
        self._scene.urban_pvs.show_overlay = is_on
        self._go_to(point)
        with self._in_viewport():
            return _seconds(lambda: self._bpy.ops.wm.redraw_timer(type="DRAW", iterations=1), time.process_time)

    def _go_to(self, point: Any) -> None:
        self._scene.urban_pvs.held_point = point
        while self._overlay.advance(self._scene, self._bpy.context.view_layer) is not None:
            pass


class _NoTriangles:
    def draw(self, _shader: Any) -> None:
        pass


def _seconds(work: Callable[[], Any], clock: Callable[[], float]) -> float:
    started = clock()
    work()
    return clock() - started


def _ms(seconds: Iterable[float]) -> str:
    return f"{1000 * statistics.median(seconds):,.2f} ms"


def _walk(bake: Any, middle_of: Callable[[Any, int], Any]) -> list[Any]:
    """Cells whose numbers follow each other are mostly neighbours."""
    first = max(0, bake.cell_count // 2 - _CHANGES // 2)
    return [middle_of(bake, cell).tolist() for cell in range(first, min(first + _CHANGES, bake.cell_count))]


def main() -> None:
    """Prints the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extension", type=Path, help="the zip for this machine")
    parser.add_argument("scene", type=Path, help="a baked .blend, such as bake_steps.py saves")
    parser.add_argument("--frames", type=int, default=5, help="of each kind (default: 5)")
    options = parser.parse_args()
    sys.path.append(str(_SCRIPT.parents[1] / "tools"))
    with importlib.import_module("window").open_window() as window:
        extension = str(shutil.copy(options.extension, window.folder))
        window.ask(f"bpy.ops.extensions.package_install_files(filepath={extension!r}, repo='user_default')")
        run(window, options.scene, options.frames)


def run(window: Any, scene: Path, frames: int) -> None:
    """In one question, so that no redraw comes between. The lines are written out as they are found."""
    copy, found = str(shutil.copy(scene, window.folder)), window.folder / "figures.txt"
    window.ask(f"""
bpy.ops.wm.open_mainfile(filepath={copy!r}, load_ui=False)
for obj in bpy.context.view_layer.objects:
    obj.select_set(False)
look_down_on((0, 0))
with in_viewport(), open({str(found)!r}, "w") as file:
    bench = importlib.import_module("runpy").run_path({str(_SCRIPT)!r})["Bench"](globals())
    for lines in (bench.own_work, bench.preview, lambda: bench.frames({frames})):
        print(*lines(), sep="\\n", file=file, flush=True)
""")
    print(found.read_text(encoding="utf-8"), end="")


if __name__ == "__main__":
    main()
