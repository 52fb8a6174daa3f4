"""Measures the Godot add-on along a walk, in the Godot that $GODOT or the PATH names. Linux only.

xvfb-run -a python benchmarks/godot.py CITY.glb WALK.json [pixels] [level] [damage] [frames] [reader] [--cars N]
"""

import argparse
import base64
import dataclasses
import itertools
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from urban_pvs.core import Bake
from urban_pvs.core.cells.tiles import SLOT_COUNT, StoredLayer
from urban_pvs.core.format.glb import DATA_KEY, join_glb, read_embedded, split_glb
from urban_pvs.core.format.pvs_file import read_pvs, write_pvs
from urban_pvs.core.format.tile_codec import decode_sets, encode_tile, join_layers, read_tile, split_layers

PROJECT = Path(__file__).resolve().parents[1] / "engines" / "godot"
STEPS = 29  # frames from one pose to the next: 4 m at 30 km/h and 60 frames a second


@dataclasses.dataclass(frozen=True)
class Walk:
    city: Path
    walk: Path
    folder: Path
    width: int = 480
    height: int = 270
    renderer: str = "gl_compatibility"
    slice_threshold: int | None = None
    project: Path = PROJECT
    cars: int = 0

    def run(self, mode: str, **options: Any) -> dict[str, Any]:
        job, output = self.folder / "job.json", self.folder / "result.json"
        settings = {key: value for key, value in dataclasses.asdict(self).items() if value is not None}
        defaults = {"mode": mode, "output": output, "shadows": False, "pictures": "", "steps": 0}
        bake = read_embedded(self.city.read_bytes())
        defaults |= {"sun": bake.settings.suns and bake.settings.suns[0], "places": car_places(bake, self.cars)}
        job.write_text(json.dumps(settings | defaults | options, default=str))
        command = [os.environ.get("GODOT", "godot"), "--path", str(self.project), "--rendering-method", self.renderer]
        command += ["--audio-driver", "Dummy", "--script", "tests/walk.gd", "--", str(job)]
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=3600)
        if done.returncode or "ERROR" in done.stderr:
            raise RuntimeError(f"Godot failed: {done.stderr[:4000]}")
        result: dict[str, Any] = json.loads(output.read_text())
        return result

    def pictures(self, mode: str, **options: Any) -> NDArray[np.uint8]:
        """Every frame, with a low sun's shadows and a mirror."""
        self.run(mode, pictures=self.folder / "pictures", shadows=True, **options)
        return np.fromfile(self.folder / "pictures", np.uint8).reshape(-1, self.height, self.width, 3)

    def damaged_city(self, damage: Callable[[Bake], bytes]) -> Path:
        """The city with a bake that is valid, and wrong."""
        data = self.city.read_bytes()
        document, chunks = split_glb(data)
        (root,) = (node for node in document["nodes"] if DATA_KEY in node.get("extras", {}))
        root["extras"][DATA_KEY] = base64.b64encode(damage(read_embedded(data))).decode()
        (self.folder / "damaged.glb").write_bytes(join_glb(document, chunks))
        return self.folder / "damaged.glb"


def thinned(bake: Bake) -> bytes:
    """Each set lacks every seventh object."""
    contents, tiles = read_pvs(bake.to_bytes()), {}
    for key, encoded in contents.tiles.items():
        layers = (decode_sets(layer, key, contents.frames.counts) for layer in read_tile(encoded))
        tiles[key] = encode_tile(*map(thinned_layer, layers))
    return write_pvs(contents._replace(tiles=tiles))


def without_casters(bake: Bake) -> bytes:
    """Each cell lists no shadow caster."""
    contents = read_pvs(bake.to_bytes())
    tiles = {
        key: join_layers((sets, extras._replace(cast=bytes(SLOT_COUNT))) for sets, extras in split_layers(tile))
        for key, tile in contents.tiles.items()
    }
    return write_pvs(contents._replace(tiles=tiles))


def car_places(bake: Bake, count: int) -> list[list[float]]:
    """The middles of the floors of some cells at head height."""
    cells = np.random.default_rng(0).permutation(bake.cell_count).tolist()
    bounds = (bake.cell_bounds(cell) for cell in cells if bake.is_at_head_height(cell))
    return [[*((low + high) / 2)[:2].tolist(), float(low[2])] for low, high in itertools.islice(bounds, count)]


def thinned_layer(layer: StoredLayer) -> StoredLayer:
    return dataclasses.replace(layer, sets=layer.sets.only(layer.sets.objects % 7 != 3))


def differences(expected: NDArray[np.uint8], found: NDArray[np.uint8], levels: int = 0) -> dict[str, int]:
    """A pixel that differs by more than so many levels is a hairline unless it is in a square of four that do."""
    differs = (np.maximum(expected, found) - np.minimum(expected, found) > levels).any(axis=3)
    squares = differs[:, 1:, 1:] & differs[:, :-1, 1:] & differs[:, 1:, :-1] & differs[:, :-1, :-1]
    return {"pixels": int(differs.sum()), "squares": int(squares.sum()), "frames": int(differs.any(axis=(1, 2)).sum())}


def report_pixels(walk: Walk) -> None:
    expected, found = walk.pictures("frustum"), walk.pictures("slices")
    print(f"Differences in {len(expected)} frames:", differences(expected, found), flush=True)
    # A lamp that casts shadows adds a pass to all in its range, which rounds the colours even where it gives no light.
    print("  of more than one level in 255:", differences(expected, found, levels=1), flush=True)


def report_level(walk: Walk) -> None:
    """The same for a level as Godot imports it by default, with its own materials, lights and animation."""
    project = shutil.copytree(walk.project, walk.folder / "project", ignore=shutil.ignore_patterns(".godot"))
    shutil.copy(walk.city, project / "level.glb")
    godot = [os.environ.get("GODOT", "godot"), "--path", str(project), "--headless", "--import"]
    subprocess.run(godot, capture_output=True, check=True)
    imported, pictures = dataclasses.replace(walk, project=project), []
    for mode in ("frustum", "slices"):
        result = imported.run(mode, city="res://level.glb", as_it_is=True, shadows=True, pictures=walk.folder / mode)
        pictures.append(np.fromfile(walk.folder / mode, np.uint8).reshape(-1, walk.height, walk.width, 3))
        means = (f"{key} {np.mean([frame[key] for frame in result['frames']]):,.0f}" for key in ("triangles", "calls"))
        print(f"  {mode:10}", ", ".join(means), flush=True)
    found = differences(pictures[0], pictures[1], levels=1)  # sums of blended surfaces round by their order
    print(f"Differences in {len(pictures[0])} frames:", found, flush=True)


def report_damage(walk: Walk) -> None:
    """That the comparison can fail. Every tenth frame is enough to show it."""
    frames = json.loads(walk.walk.read_text())["frames"][::10]
    short = dataclasses.replace(walk, walk=walk.folder / "short.json")
    short.walk.write_text(json.dumps({"frames": frames}))
    expected = short.pictures("frustum")
    for damage in (thinned, without_casters):
        found = differences(expected, short.pictures("slices", city=walk.damaged_city(damage)))
        print(f"Differences in {len(frames)} frames, {damage.__name__}:", found, flush=True)


def report_frames(walk: Walk) -> None:
    print("Means of a frame, over all passes")
    for mode in ("whole", "slices", "frustum", "occlusion"):
        frames = walk.run(mode, shadows=True)["frames"]
        means = (f"{key} {np.mean([frame[key] for frame in frames]):,.1f}" for key in ("triangles", "calls", "ms"))
        print(f"  {mode:10}", ", ".join(means), flush=True)


def report_reader(walk: Walk) -> None:
    print("The reader's milliseconds: median, 99th percentile, worst")
    idle = np.median([frame["ms"] for frame in walk.run("frustum", steps=1)["frames"]])  # what timing costs
    for mode in ("whole", "slices"):
        result = walk.run(mode, steps=STEPS, shadows=True)
        crossings = [frame for frame in result["frames"] if frame["crossed"]]
        print(f"  {mode}: {result['setup_ms']:.0f} to load, bind and prepare; {result['unbound']} unbound")
        for label, frames in (("frames", result["frames"]), ("crossings", crossings)):
            times = [frame["ms"] - idle for frame in frames]
            print(
                f"    {len(times)} {label}:", np.percentile(times, (50, 99, 100)).round(2), f"mean {np.mean(times):.2f}"
            )
        changes = np.diff([frame["changes"] for frame in crossings]).mean()
        late = sum(frame["waiting"] > 0 for frame in crossings)
        memory = max(frame["memory"] for frame in result["frames"]) / 1e6
        print(
            f"    {changes:.0f} changes a crossing, {late} crossings with late slices, buffers {memory:.0f} MB",
            flush=True,
        )


REPORTS = {
    "pixels": report_pixels,
    "level": report_level,
    "damage": report_damage,
    "frames": report_frames,
    "reader": report_reader,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("city", type=Path, help="from export_cities.py")
    parser.add_argument("walk", type=Path, help="from walk.py")
    parser.add_argument("reports", nargs="*", metavar="report", help=f"of {', '.join(REPORTS)}; all by default")
    parser.add_argument("--renderer", choices=("gl_compatibility", "forward_plus"), default="gl_compatibility")
    parser.add_argument("--slice-threshold", type=int)
    parser.add_argument("--cars", type=int, default=0, help="how many boxes drive about, some with lamps")
    options = parser.parse_args()
    if unknown := set(options.reports) - REPORTS.keys():
        parser.error(f"there is no report {min(unknown)!r}")
    with tempfile.TemporaryDirectory() as folder:
        paths = options.city.absolute(), options.walk.absolute(), Path(folder)
        walk = Walk(*paths, renderer=options.renderer, slice_threshold=options.slice_threshold, cars=options.cars)
        for name in options.reports or REPORTS:
            REPORTS[name](walk)


if __name__ == "__main__":
    main()
