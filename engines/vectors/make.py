"""Writes the test vectors. With --check it writes nothing, and fails if the stored ones differ."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from answers import answers
from damaged_files import LAYER_POINT, POINT, damaged_files, damaged_layers
from good_files import GOOD_FILES, LAYERED_FILES
from occluder_files import OCCLUDER_FILES, damaged_occluders, occluder_answers
from sunlit_files import damaged_sunlit, sunlit, sunlit_answers

from urban_pvs.core import Bake
from urban_pvs.core.format.atomic_write import write_atomically

FOLDER = Path(__file__).parent
_WITH_OCCLUDERS = ("cell_size", "camera_margin", "bounds_margin", "placements", "cells", "points", "triangles")
_AXES = {"gltf": [1, 3, -2], "unity": [-1, 3, -2], "unreal": [100, -200, 300]}


def derived_files() -> Iterator[tuple[str, bytes]]:
    """All that follows from the stored good files."""
    for name in GOOD_FILES | LAYERED_FILES:
        yield f"{name}.json", _as_json(answers(Bake.load(FOLDER / f"{name}.pvs")))
    for name in OCCLUDER_FILES:
        bake = Bake.load(FOLDER / f"{name}.pvs")
        kept = {key: value for key, value in answers(bake).items() if key in _WITH_OCCLUDERS}
        yield f"{name}.json", _as_json(kept | occluder_answers(bake))
    with_occluders: dict[str, list[Any]] = {"good_occluders": list(OCCLUDER_FILES), "damaged_occluders": []}
    for name, data in damaged_occluders((FOLDER / "rebuilt.pvs").read_bytes()):
        case = {"file": f"damaged/{name}.pvs", "when": "load", "kind": "corrupt", "point": POINT}
        with_occluders["damaged_occluders"].append(case)
        yield f"damaged/{name}.pvs", data
    yield "sunlit.json", _as_json(sunlit_answers(Bake.load(FOLDER / "sunlit.pvs")))
    with_occluders["damaged_sunlit"] = []
    for name, data in damaged_sunlit((FOLDER / "sunlit.pvs").read_bytes()):
        with_occluders["damaged_sunlit"].append({"file": f"damaged/{name}.pvs", "section": name[:4]})
        yield f"damaged/{name}.pvs", data
    damaged = []
    for name, when, kind, data in damaged_files((FOLDER / "street.pvs").read_bytes()):
        damaged.append({"file": f"damaged/{name}.pvs", "when": when, "kind": kind, "point": POINT})
        yield f"damaged/{name}.pvs", data
    layered = []
    for name, when, kind, data in damaged_layers((FOLDER / "layers.pvs").read_bytes()):
        layered.append({"file": f"damaged/{name}.pvs", "when": when, "kind": kind, "point": LAYER_POINT})
        yield f"damaged/{name}.pvs", data
    axes = [{"engine": engine, "point": point, "city": [1, 2, 3]} for engine, point in _AXES.items()]
    with_layers = {"good_layers": list(LAYERED_FILES), "damaged_layers": layered} | with_occluders
    yield "index.json", _as_json({"good": list(GOOD_FILES), "damaged": damaged, "axes": axes} | with_layers)


def _as_json(table: dict[str, Any]) -> bytes:
    """One case a line, so that a change can be read in a diff."""

    def lines(value: Any) -> str:
        if not isinstance(value, list):
            return json.dumps(value)
        return "[\n" + ",\n".join(json.dumps(case, separators=(",", ":")) for case in value) + "\n]"

    return ("{\n" + ",\n".join(f'"{key}": {lines(value)}' for key, value in table.items()) + "\n}\n").encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    if parser.parse_args().check:
        if stale := [name for name, data in derived_files() if (FOLDER / name).read_bytes() != data]:
            raise SystemExit(f"The Python reader no longer gives {', '.join(stale)}")
        return
    (FOLDER / "damaged").mkdir(exist_ok=True)
    for name, make in (GOOD_FILES | LAYERED_FILES | OCCLUDER_FILES | {"sunlit": sunlit}).items():
        if not (FOLDER / f"{name}.pvs").exists():
            write_atomically(FOLDER / f"{name}.pvs", make())
    for name, data in derived_files():
        write_atomically(FOLDER / name, data)


if __name__ == "__main__":
    main()
