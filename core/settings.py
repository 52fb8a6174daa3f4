"""The settings of a bake, and the values that each may take."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

from .errors import InputError
from .native.constants import MAX_THREADS

METHODS = ("auto", "general", "shrink", "shrink_3d", "line_space", "exact", "dual_ray", "virtual_occluders")
MAX_SLACK = 10.0
MAX_SUNS = 64
LOW_CEILING = 5.0  # metres: enough for a jump or a third-person camera

# Least and greatest value of each length, in metres.
LENGTH_RANGES = {
    "cell_size": (0.01, 1000.0),
    "eye_height": (0.01, 1000.0),
    "ceiling": (0.0, 10_000.0),
    "gap_tolerance": (0.002, 0.5),
    "margin": (0.0, 10_000.0),
    "camera_margin": (0.0, 10.0),
    "bounds_margin": (0.0, 10.0),
    "compression_margin": (0.0, 1.0),
    "step_height": (0.0, 10.0),
    "drop_height": (0.0, 1000.0),
}
OTHER_RANGES = {"adaptive_slack": (0.0, MAX_SLACK), "sun_angle": (0.0, 1.0)}
# Least and greatest value of each whole number.
COUNT_RANGES = {
    "resolution": (16, 256),
    "occluders": (0, 64),
    "occluder_heights": (1, 5),
    "leaf_buildings": (1, 100_000),
}
_USUAL_OCCLUDERS = 10


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to bake. Lengths are in metres."""

    method: str = "auto"
    """`auto` chooses `shrink` for map data, and `general` for anything else."""
    cell_size: float = 10.0
    """The side of a view cell."""
    eye_height: float = 2.0
    """How far a cell reaches above the highest ground in it."""
    ceiling: float = LOW_CEILING
    """Cells are stacked up to this height over each floor, for cameras that jump or fly."""
    adaptive_cells: bool = False
    """Keeps blocks of squares as one cell where their sets are alike."""
    adaptive_slack: float = 0.15
    """The share by which such a block may draw more than its squares do on average."""
    gap_tolerance: float = 0.04
    """Cracks up to this width count as closed."""
    margin: float = 20.0
    """How far cells reach past the buildings' bounds."""
    camera_margin: float = 0.0
    """A cell's set also holds for eyes this far from it, as in VR, unless they are in a wall or under the ground."""
    bounds_margin: float = 0.0
    """How far wind or displacement may move any vertex."""
    compression_margin: float = 0.03
    """How far a compressor or an importer may move any vertex. Readers bind meshes that are off by as much."""
    step_height: float = 0.5
    """For a city with starts: how high a walker steps or jumps."""
    drop_height: float = 4.0
    """And how far a walker drops."""
    cull_back_faces: bool = False
    """Treats every face as one-sided, as most engines do."""
    parts: bool = True
    """Culls wide objects, such as terrain and merged scenery, in parts."""
    suns: Sequence[Sequence[float]] = ()
    """Directions toward the sun, for which each cell lists its shadow casters. They are kept as tuples."""
    sun_arc: bool = False
    """The sun moves from each of `suns` to the next."""
    sun_angle: float = 0.0092
    """The sun's angular diameter, in radians."""
    resolution: int = 128
    """For `dual_ray`: the pixels along a side of its finest bitmap."""
    exact_test: bool = False
    """For `dual_ray`: uses the exact planar test instead of a bitmap."""
    occluders: int = 0
    """The most virtual occluders that a cell stores, with any method. For `virtual_occluders`, 0 means 10."""
    occluder_heights: int = 5
    """At how many heights they are looked for."""
    leaf_buildings: int = 40
    """For `virtual_occluders` with `adaptive_cells`: a cell of the kd-tree is split while it has more buildings."""
    threads: int = 0
    """0 uses all cores. The result does not depend on it."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"Unknown method {self.method!r}: choose from {', '.join(METHODS)}")
        for name, (least, greatest) in (LENGTH_RANGES | OTHER_RANGES).items():
            value, unit = getattr(self, name), " m" * (name in LENGTH_RANGES)
            if not isinstance(value, Real) or not least <= float(value) <= greatest:
                raise InputError(f"{name} is {value!r}: it must be from {least:g} to {greatest:g}{unit}")
            object.__setattr__(self, name, float(value))
        for name, (least, greatest) in COUNT_RANGES.items():
            value = getattr(self, name)
            if not isinstance(value, Real) or not least <= float(value) <= greatest or float(value) % 1:
                raise InputError(f"{name} is {value!r}: it must be a whole number from {least} to {greatest}")
            object.__setattr__(self, name, int(float(value)))
        for name in ("cull_back_faces", "adaptive_cells", "exact_test", "parts", "sun_arc"):
            if (value := getattr(self, name)) not in (False, True):
                raise InputError(f"{name} is {value!r}: it must be True or False")
            object.__setattr__(self, name, bool(value))
        object.__setattr__(self, "suns", _checked_suns(self.suns))
        threads: object = self.threads
        if not isinstance(threads, Integral) or not 0 <= int(threads) <= MAX_THREADS:
            raise InputError(f"threads is {threads!r}: it must be a whole number from 0 to {MAX_THREADS}")

    @property
    def vertex_margin(self) -> float:
        """How far any vertex may be drawn from where it was baked."""
        return self.bounds_margin + self.compression_margin

    @property
    def rebuilds_sets(self) -> bool:
        """Whether a bake stores virtual occluders in place of its sets."""
        return self.method == "virtual_occluders"

    @property
    def occluder_count(self) -> int:
        """The most virtual occluders that a cell gets."""
        return self.occluders or _USUAL_OCCLUDERS * self.rebuilds_sets


def _checked_suns(given: Sequence[Sequence[float]]) -> tuple[tuple[float, ...], ...]:
    try:
        suns = tuple((float(x), float(y), float(z)) for x, y, z in given)
    except (TypeError, ValueError) as error:
        raise InputError(f"suns is {given!r}: it must be a list of directions, each of three numbers") from error
    if len(suns) > MAX_SUNS:
        raise InputError(f"There are {len(suns)} suns, and the limit is {MAX_SUNS}: give an arc by fewer")
    for sun in suns:
        if not 1e-30 < math.hypot(*sun) < 1e30:
            raise InputError(f"The sun {sun} is no direction: it must be finite, and not all 0")
    return suns


def thread_count(settings: Settings) -> int:
    """How many threads to run: as set, or one for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return int(settings.threads) or min(cores or 1, MAX_THREADS)
