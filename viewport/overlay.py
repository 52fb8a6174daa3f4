"""The overlay of one view layer.

A draw handler may not evaluate the scene, so `draw` shows what there is, and a timer calls `advance` for the rest.
"""

from typing import Any

import numpy as np
from bpy.types import Scene, ViewLayer

from ..core.errors import PvsError
from ..core.geometry.arrays import Ints
from ..core.query.bake import Bake
from ..scene.settings import metres_per_unit, properties_of
from ..scene.steps import Steps, Task, part
from ..scene.sync import changes
from ..scene.sync.binding import Binding
from ..scene.sync.binding_cache import Stamp, binding_task, stamp_of
from .active_cell import active_cell, why_no_cell
from .cell_drawings import active_cell_drawing, altitude_of
from .cell_state import CellState
from .drawing import Drawing, in_metres
from .layers import LAYERS, Layer, Situation
from .legend import LegendLine
from .model import build_model
from .state_shader import Tint, kinds_of
from .states import CELL_COLOUR, COLOURS, LABELS, SLICE_STRIPES, State

_STEP_SECONDS = 0.05
_SETTLE_SECONDS = 0.2  # of quiet before reading, so that dragging an object stays smooth


class Overlay:
    """It belongs to one bake."""

    def __init__(self, bake: Bake) -> None:
        self.bake = bake
        self.legend: list[LegendLine] = []
        self.cell: int | None = None
        """The one last drawn."""
        self.cell_state: CellState | None = None
        """After an edit it stays until the next is ready, so that Preview Culling does not flicker."""
        self._reading: Task[CellState] | None = None
        self._problem: str | None = None
        self._stamp: Stamp | None = None
        self._tint: Tint | None = None
        self._cell_drawing, self._altitude = Drawing(), altitude_of(bake, None)
        self._kinds: Ints = np.zeros(0, int)
        self._dotted = 0
        self._selected: tuple[int, ...] = ()
        self._looked_at = -1
        self._layers: dict[Layer, tuple[tuple[Any, ...], Task[Drawing]]] = {}

    def has_work(self, scene: Scene) -> bool:
        """Whether `advance` should be called."""
        is_behind = self._stamp != stamp_of(scene) or self._looked_at != changes.count_of_any_kind()
        return is_behind or any(task.result is None for task in self._layer_tasks(scene).values())

    def advance(self, scene: Scene, view_layer: ViewLayer) -> float | None:
        """Works a little. Returns the seconds until the next call, or None when all is current."""
        binding = binding_task(scene, view_layer, self.bake)
        if self._stamp != stamp_of(scene) or self._reading is None:
            self._stamp, self._reading, self._problem = stamp_of(scene), Task(self._read(binding)), None
            self._looked_at = -1
            return _SETTLE_SECONDS
        try:
            cell_state = self._reading.advance(_STEP_SECONDS)
        except PvsError as error:
            self._problem, self._looked_at, self.cell_state = str(error), changes.count_of_any_kind(), None
        else:
            if cell_state is None:
                return 0.0
            self._look_at(cell_state, view_layer)
        for task in self._layer_tasks(scene).values():
            if task.result is None:
                task.advance(_STEP_SECONDS)
                return 0.0
        return None

    def draw(self, scene: Scene, scale: float, *, is_on: bool = True, is_culled: bool = False) -> None:
        """Where it is off, it still draws the stand-ins of a viewport that `is_culled`. `scale` is the interface's."""
        settings, cell = properties_of(scene), active_cell(scene, self.bake)
        if cell != self.cell:
            self.cell, self._cell_drawing = cell, Drawing() if cell is None else active_cell_drawing(self.bake, cell)
            self._altitude = altitude_of(self.bake, cell)
        tasks, is_read = self._layer_tasks(scene) if is_on else {}, self._is_read(scene)
        with in_metres(metres_per_unit(scene)):
            if self.cell_state and cell is not None:
                self.cell_state.enter(cell)
                self._tint = self._tint or Tint(self.cell_state)
                colours, planes = (is_on and is_read and each for each in (settings.show_states, settings.show_slices))
                self._tint.draw(self._kinds, scale, colours=colours, planes=planes, is_culled=is_culled)
            for drawing in [*(task.result for task in tasks.values()), self._cell_drawing if is_on else None]:
                if drawing:
                    drawing.draw(scale)
        self.legend = self._tell_cell(scene, is_coloured=is_on and settings.show_states, is_culled=is_culled)
        for layer, task in tasks.items():
            self.legend += task.result.legend if task.result else [LegendLine(f"{layer.label}: {task.fraction:.0%}…")]
        if self.cell_state and is_read:
            stale = self.cell_state.model.binding.staleness.sentences()[:1]
            self.legend += [LegendLine(f"{sentence}. Press Update") for sentence in stale]

    def _read(self, binding: Task[Binding]) -> Steps[CellState]:
        bound = yield from part(binding.rest(), 0, 0.8)
        model = yield from part(build_model(self.bake, bound), 0.8, 1)
        yield 1.0
        return CellState(model)

    def _is_read(self, scene: Scene) -> bool:
        return bool(self._reading and self._reading.result and self._stamp == stamp_of(scene))

    def _look_at(self, cell_state: CellState, view_layer: ViewLayer) -> None:
        if cell_state is not self.cell_state:
            self.cell_state, self._tint = cell_state, None
        if self._looked_at != changes.count_of_any_kind():
            model, self._looked_at = cell_state.model, changes.count_of_any_kind()
            is_selected = model.selected_in(view_layer)
            # Just after a bake everything is selected, and dots would tell nothing.
            is_dotted = is_selected & model.is_building & (not is_selected[model.is_building & (model.rows >= 0)].all())
            self._kinds, self._dotted = kinds_of(model, model.shown_in(view_layer), is_dotted), int(is_dotted.sum())
            selected = tuple(model.rows[is_selected & (model.rows >= 0)].tolist())
            # The same tuple is told from another at once, where an equal one is compared item by item.
            self._selected = self._selected if selected == self._selected else selected

    def _layer_tasks(self, scene: Scene) -> dict[Layer, Task[Drawing]]:
        """Of the layers that are on. Those that are off keep what they have, for when they come back."""
        settings = properties_of(scene)
        model = self.cell_state.model if self.cell_state and self._is_read(scene) else None
        now, tasks = Situation(self.bake, self.cell, self._altitude, model, self._selected if model else None), {}
        for layer in LAYERS if settings.show_overlay else ():
            inputs = layer.inputs(now)
            if layer in self._layers and self._layers[layer][0] != inputs:
                del self._layers[layer]
            if None not in inputs and (layer.switch is None or getattr(settings, layer.switch)):
                if layer not in self._layers:
                    self._layers[layer] = inputs, Task(_or_excuse(layer, inputs))
                tasks[layer] = self._layers[layer][1]
        return tasks

    def _tell_cell(self, scene: Scene, *, is_coloured: bool, is_culled: bool) -> list[LegendLine]:
        lines = [LegendLine("Preview Culling")] if is_culled else []
        if self.cell is None:
            return [*lines, LegendLine(f"{why_no_cell(scene)}: everything is drawn")]
        lines.append(LegendLine(f"Cell {self.cell}{', frozen' * properties_of(scene).is_frozen}", [CELL_COLOUR]))
        if self.cell_state is None or not self._is_read(scene):
            fraction = self._reading.fraction if self._reading and self._stamp == stamp_of(scene) else 0
            return [*lines, LegendLine(self._problem or f"Reading the scene: {fraction:.0%}…")]
        cell_state = self.cell_state
        for state in State if is_coloured else ():
            if state != State.NOT_BAKED or cell_state.buildings[state]:
                lines.append(LegendLine(f"{LABELS[state]}: {cell_state.buildings[state]:,}", [COLOURS[state]]))
            if state == State.PARTLY_VISIBLE:
                lines.append(LegendLine("Their hidden slices", SLICE_STRIPES * 3))
        if is_coloured and self._dotted:
            lines.append(LegendLine(f"Selected, with white dots: {self._dotted:,}"))
        objects = f"{cell_state.objects:,} of {len(cell_state.states):,} objects"
        triangles = f"{cell_state.triangles:,} of {cell_state.all_triangles:,} triangles"
        lines.append(LegendLine(f"Drawn: {objects}, {triangles}, {cell_state.sliced_triangles:,} with slices"))
        if is_culled and cell_state.stand_ins:
            lines.append(LegendLine(f"Instances shown without their materials: {cell_state.stand_ins:,}"))
        return lines


def _or_excuse(layer: Layer, inputs: tuple[Any, ...]) -> Steps[Drawing]:
    try:
        return (yield from layer.build(*inputs))
    except PvsError as error:
        return Drawing(legend=[LegendLine(f"{layer.label}: {error}")])
