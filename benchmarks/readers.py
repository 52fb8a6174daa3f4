"""Times the C reader and the Unity package's on a walk, beside asking after every object once a frame.

python benchmarks/readers.py CITY.pvs WALK.json

walk.py plans the walk. Each frame's time is the least of several passes, each with the file loaded anew.
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from urban_pvs.core import Bake
from urban_pvs.core.geometry.arrays import Floats

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "engines" / "vectors"))
import drivers

PASSES = 5
FRAMES_PER_STEP = 8  # of the walk's 4 m: 30 m/s at 60 frames a second
ENTRIES_PER_FRAME = 2000


def read_walk(path: Path) -> Floats:
    """Eyes in city space."""
    steps = np.array([frame["eye"] for frame in json.loads(path.read_text())["frames"]])[:, [0, 2, 1]] * (1, -1, 1)
    eyes: Floats = np.linspace(steps[:-1], steps[1:], FRAMES_PER_STEP, endpoint=False, axis=1).reshape(-1, 3)
    return eyes


def one_pass(reader: drivers.Driver, bake: Bake, eyes: Floats, entries: int) -> tuple[float, Floats]:
    """The nanoseconds to load, and the driver's row for each frame."""
    loading = reader.numbers("load", bake.to_bytes())[2]
    for identifier, bounds in zip(bake.placements.ids, bake.placements.bounds, strict=True):
        reader.words("bind", identifier, bounds)
    view = reader.integers("view", False)[0]
    return loading, np.array([reader.numbers("frame", view, entries, eye, eye) for eye in eyes])


def measure(reader: drivers.Driver, bake: Bake, eyes: Floats) -> None:
    cells = np.array([bake.cell_at(eye) for eye in eyes])
    crosses = cells[1:] != cells[:-1]
    for entries in (0, ENTRIES_PER_FRAME):
        loadings, passes = zip(*(one_pass(reader, bake, eyes, entries) for _ in range(PASSES)), strict=True)
        frames = np.min(passes, axis=0)
        changes, drawn, looking, preparing, again, polling = frames[1:].T
        if not entries:
            steady, crossing, polled = np.median(again), np.median(looking[crosses]), np.median(polling)
            print(f"  loading {min(loadings) / 1e6:.2f} ms, and the first look {frames[0, 2] / 1e6:.2f} ms")
            print(f"  {drawn.mean():.0f} of {len(bake.names)} objects drawn; asking after each {polled / 1e3:.2f} us")
            print(f"  a frame in the same cell {steady / 1e3:.3f} us, {steady / polled:.4f} of that")
            print(f"  a change of cell {crossing / 1e3:.1f} us, for {np.median(changes[crosses]):.0f} objects")
        print(f"  the worst frame, preparing {entries} entries in each: {(looking + preparing).max() / 1e6:.2f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("bake", type=Path)
    parser.add_argument("walk", type=Path)
    options = parser.parse_args()
    bake, eyes = Bake.load(options.bake), read_walk(options.walk)
    with tempfile.TemporaryDirectory() as folder:
        programs = {"C": drivers.build_c(Path(folder), ("cc", "-std=c99", "-O2")), "C#": drivers.build_csharp()}
        for name, program in programs.items():
            print(name, flush=True)
            with drivers.Driver(program) as reader:
                measure(reader, bake, eyes)


if __name__ == "__main__":
    main()
