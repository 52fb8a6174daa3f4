"""Reading virtual occluders: Bake agrees with a reader that follows docs/format.md alone."""

import json
from pathlib import Path

import numpy as np
import pytest
import reference_reader

from urban_pvs.core import Bake, FormatError, InputError
from urban_pvs.core.format.sections import read_sections, write_sections

VECTORS = Path(__file__).resolve().parents[3] / "engines" / "vectors"
DATA = (VECTORS / "rebuilt.pvs").read_bytes()
BOXES = json.loads((VECTORS / "rebuilt.json").read_text())["boxes"]


def test_sets_are_rebuilt_as_specified():
    bake, plain, found = Bake.from_bytes(DATA), reference_reader.read(DATA), reference_reader.read_occluders(DATA)
    sliced = 0
    for cell, (square, (_, _, stored)) in enumerate(plain.cells.items()):
        low, high = bake.cell_bounds(cell)
        eyes, occluders = reference_reader.top_of(low - 0.25, high + 0.25), found.get(square, (0, []))[1]
        entries = {
            index: stored.get(index) or reference_reader.rebuild_entry(occluders, eyes, frame, 0.125)
            for index, frame in enumerate(plain.frames)
        }
        own = dict(zip(bake.visible(cell).tolist(), map(tuple, bake.slice_indices(cell).tolist()), strict=True))
        assert own == {index: entry for index, entry in entries.items() if entry}
        sliced += sum(entry[2] > 0 for entry in own.values())
    assert sliced > 50


def test_boxes_are_hidden_as_specified():
    bake, found = Bake.from_bytes(DATA), reference_reader.read_occluders(DATA)
    for case in BOXES:
        eye, (low, high) = np.array(case["eye"]), np.reshape(case["bounds"], (2, 3))
        floor, occluders = found.get(tuple(eye[:2] // 8), (0, []))
        tops = reference_reader.top_of(eye - 0.25, eye + 0.25), reference_reader.top_of(low, high)
        is_above = bake.cell_at(eye) is not None and min(low[2], eye[2] - 0.25) > floor
        assert bake.is_hidden(eye, low, high) == (is_above and reference_reader.is_hidden(occluders, *tops))
    assert sum(case["hidden"] for case in BOXES) > 50


def test_many_boxes_are_asked_about_at_once_and_a_broken_one_is_not_hidden():
    case = next(case for case in BOXES if case["hidden"])
    bake, (low, high) = Bake.from_bytes(DATA), np.reshape(case["bounds"], (2, 3))
    lows, highs = [low, high, low, low], [high, low, high * (1, 1, np.nan), high * (1, 1, np.inf)]
    assert bake.is_hidden(case["eye"], lows, highs).tolist() == [True, False, False, False]
    assert bake.is_hidden(case["eye"], np.empty((0, 3)), np.empty((0, 3))).tolist() == []
    with pytest.raises(InputError, match="shapes"):
        bake.is_hidden(case["eye"], low[:2], high[:2])


@pytest.mark.parametrize("name", ["carried", "rebuilt"])
def test_occluders_come_back_from_a_file(name):
    bake = Bake.load(VECTORS / f"{name}.pvs")
    again = Bake.from_bytes(bake.to_bytes())
    for cell in range(bake.cell_count):
        assert again.occluders(cell).tolist() == bake.occluders(cell).tolist()
    assert sum(len(bake.occluders(cell)) for cell in range(bake.cell_count)) > 20


def test_a_file_of_occluders_alone_must_say_so():
    with pytest.raises(FormatError, match="method does not fit"):
        Bake.from_bytes(b"".join(write_sections(each for each in read_sections(DATA) if each[0] != b"VIRT")))
