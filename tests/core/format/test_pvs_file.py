"""The .pvs format: it opens for ever, it is as docs/format.md says, and damage is refused."""

import dataclasses
import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import reference_reader
from handmade_bakes import VILLAGE_CELLS, bake_of, cells_of, random_cells, village

from urban_pvs.core.errors import FormatError
from urban_pvs.core.format.provenance import Provenance
from urban_pvs.core.format.sections import pack_number, pack_text, read_sections, write_sections
from urban_pvs.core.query.bake import Bake

GOLDEN = Path(__file__).with_name("village-version-1.pvs")  # never to be written again
DATA = GOLDEN.read_bytes()
SECTIONS = list(read_sections(DATA))


def file_of(sections):
    return b"".join(write_sections(sections))


def changed(tag, change):
    """The golden file with other bodies for one tag, and its checksums mended."""
    return file_of((own, change(body) if own == tag else body) for own, body in SECTIONS)


def overwritten(offset, layout, value):
    packed = struct.pack(layout, value)
    return lambda body: body[:offset] + packed + body[offset + len(packed) :]


def test_the_golden_file_opens_whole():
    opened, expected = Bake.load(GOLDEN), village()
    assert list(cells_of(opened).items()) == list(VILLAGE_CELLS.items())
    assert (opened.settings, opened.notes) == (expected.settings, expected.notes)
    np.testing.assert_equal(dataclasses.asdict(opened.placements), dataclasses.asdict(expected.placements))
    np.testing.assert_equal(dataclasses.asdict(opened.frames), dataclasses.asdict(expected.frames))


def test_a_bake_without_cells_comes_back():
    opened = Bake.from_bytes(bake_of({}).to_bytes())
    assert (opened.cell_count, opened.cell_at((0, 0, 0)), len(opened.names)) == (0, None, 40)


def test_a_reader_written_from_the_manual_opens_the_golden_file():
    read, expected = reference_reader.read(DATA), village()
    assert list(read.cells.items()) == list(VILLAGE_CELLS.items())
    assert read.cell_size == 8
    assert read.settings == {"method": "shrink", "eye_height": 2, "gap_tolerance": 0.04, "margin": 5}
    assert read.notes == [dataclasses.astuple(note) for note in expected.notes]
    for column in ("ids", "names", "sources", "instancers", "bounds", "is_ground", "always_visible"):
        assert np.array_equal(getattr(read, column), getattr(expected.placements, column)), column


@pytest.mark.parametrize(("seed", "slices"), [(0, 16), (1, 127), (2, 1), (3, 4), (4, 16)])
def test_that_reader_agrees_on_random_sets(seed, slices):
    cells = random_cells(seed, slices=slices)
    assert reference_reader.read(bake_of(cells, slices=slices).to_bytes()).cells == cells


def test_that_reader_agrees_on_which_triangles_are_drawn():
    rng, bake, read = np.random.default_rng(0), Bake.load(GOLDEN), reference_reader.read(DATA)
    for cell, (_, _, entries) in enumerate(read.cells.values()):
        for index, indices in entries.items():
            triangles = rng.uniform(*bake.placements.bounds[index], (300, 1, 3)) + rng.normal(0, 0.2, (300, 3, 3))
            drawn = [reference_reader.is_drawn(read.frames[index], indices, corners) for corners in triangles.tolist()]
            assert drawn == bake.drawn(cell, index, triangles).tolist()


def test_what_a_later_release_may_add_is_skipped():
    additions = [
        file_of([(b"hash", b"any content"), *SECTIONS, (b"hash", b"")]),
        changed(b"conf", lambda body: body + pack_text("later") + b"\0" + struct.pack("<d", 60)),
        changed(b"PLAC", overwritten(9, "B", 0x81)),
        file_of(reversed(SECTIONS)),
    ]
    for data in additions:
        assert Bake.from_bytes(data).to_bytes() == village().to_bytes()


def test_an_unknown_kind_of_note_is_kept():
    data = changed(b"note", lambda _: pack_number(1) + pack_text("moves") + pack_text("is animated"))
    assert [note.kind for note in Bake.from_bytes(data).notes] == ["moves"]


@pytest.mark.parametrize(
    "data",
    [
        overwritten(8, "<I", 2)(DATA),
        file_of([*SECTIONS, (b"HULL", b"")]),
        changed(b"conf", lambda body: body.replace(b"shrink", b"future")),
    ],
    ids=["version", "required section", "method"],
)
def test_a_newer_file_is_refused_as_such(data):
    with pytest.raises(FormatError, match="newer"):
        Bake.from_bytes(data)


def test_every_truncation_is_refused():
    for length in range(len(DATA)):
        with pytest.raises(FormatError, match="truncated"):
            Bake.from_bytes(DATA[:length])


def test_every_flipped_bit_is_refused():
    for bit in range(8 * len(DATA)):
        with pytest.raises(FormatError):
            Bake.from_bytes(overwritten(bit // 8, "B", DATA[bit // 8] ^ 1 << bit % 8)(DATA))


def test_a_lost_section_and_a_longer_file_are_refused():
    pieces = list(write_sections(SECTIONS))
    for lost in range(len(pieces)):
        with pytest.raises(FormatError):
            Bake.from_bytes(b"".join(pieces[:lost] + pieces[lost + 1 :]))
    with pytest.raises(FormatError, match="follows its end"):
        Bake.from_bytes(DATA + b"\0")


@pytest.mark.parametrize(
    ("tag", "change", "cause"),
    [
        (b"GRID", overwritten(0, "<d", 0), "cell_size"),
        (b"GRID", overwritten(0, "<d", np.nan), "cell_size"),
        (b"GRID", lambda body: body + b"\0", "too long"),
        (b"PLAC", lambda body: pack_number(2**31 - 1) + body[1:], "too short"),
        (b"PLAC", lambda _: b"\xff" * 1000, "too large"),
        (b"PLAC", overwritten(1, ">Q", 2**63), "same id"),
        (b"PLAC", overwritten(10, "<d", np.nan), "bounds"),
        (b"name", lambda body: pack_number(2**31 - 1) + body, "too short"),
        (b"name", overwritten(1, "B", 0xFF), "UTF-8"),
        (b"SLIC", overwritten(0, "<d", np.inf), "frame"),
        (b"SLIC", overwritten(24, "<f", 3e38), "frame"),
        (b"SLIC", overwritten(32, "<f", 0), "frame"),
        (b"SLIC", overwritten(44, "B", 0), "frame"),
        (b"TILE", overwritten(0, "<q", 0), "repeated"),
        (b"TILE", overwritten(0, "<i", -(2**31)), "out of range"),
        (b"TILE", overwritten(41, "B", 255), "heights"),
        (b"TILE", overwritten(42, "<f", 1000), "heights"),
        (b"note", overwritten(0, "B", 4), "note"),
    ],
)
def test_impossible_content_is_refused_in_little_memory(tag, change, cause):
    data = changed(tag, change)
    tracemalloc.start()
    try:
        with pytest.raises(FormatError, match=cause):
            Bake.from_bytes(data)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


def test_a_missing_or_repeated_table_is_refused():
    with pytest.raises(FormatError, match="no GRID"):
        Bake.from_bytes(file_of(SECTIONS[1:]))
    with pytest.raises(FormatError, match="two GRID"):
        Bake.from_bytes(file_of([SECTIONS[0], *SECTIONS]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_damage_under_mended_checksums_is_refused_or_leaves_a_sound_bake(seed):
    rng, refused = np.random.default_rng(seed), 0
    for _ in range(600):
        sections, victim = list(SECTIONS), rng.integers(len(SECTIONS))
        tag, body = sections[victim]
        start, size = rng.integers(len(body)), int(rng.integers(1, 9))
        end = start + (size if rng.random() < 0.8 else rng.integers(9))
        sections[victim] = (tag, body[:start] + rng.bytes(size) + body[end:])
        try:
            bake = Bake.from_bytes(file_of(sections))
            sets = [bake.visible(cell) for cell in range(bake.cell_count)]
        except FormatError:
            refused += 1
            continue
        for cell, objects in enumerate(sets):
            assert bake.cell_at(bake.cell_bounds(cell)[0]) == cell
            assert (np.diff(objects) > 0).all()
            assert all(bake.drawn(cell, index, np.full((1, 3, 3), 1e10)).all() for index in objects)
    assert refused > 300


def test_provenance_is_optional_and_survives_whole():
    bake = village()
    assert Bake.from_bytes(bake.to_bytes()).provenance is None
    fingerprints = (bytes(8), b"ends in\0", b"\0 starts", b"\xff" * 8)
    bake.provenance = Provenance(b"limits\0\0", fingerprints, np.array([2, 12, 2**32 - 1, 0]))
    read = Bake.from_bytes(bake.to_bytes()).provenance
    assert (read.cell_limits, read.fingerprints) == (b"limits\0\0", fingerprints)
    assert read.triangle_counts.tolist() == [2, 12, 2**32 - 1, 0]
    bake.provenance = Provenance(bytes(8), fingerprints[1:], np.zeros(3, int))
    with pytest.raises(FormatError, match="prov section is too short"):
        Bake.from_bytes(bake.to_bytes())
