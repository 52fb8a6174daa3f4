"""atheris on the Python reader, which may raise a FormatError and nothing else. fuzz.py runs it."""

import contextlib
import struct
import sys
import warnings
from random import Random

import atheris
import numpy as np

with atheris.instrument_imports(include=["urban_pvs"]):
    from urban_pvs.core import Bake, FormatError
    from urban_pvs.core.format.sections import read_sections, write_sections

MAX_CELLS = 6
EXTREMES = [
    struct.pack(layout, value) for layout in ("<f", "<d") for value in (np.nan, np.inf, -np.inf, 3e38, 1e-44, -1, 0)
]
EXTREMES += [b"\xff\xff\xff\xff\x07", b"\0\0\0\x80", b"\0\0\0\x04", b"\x01\0\x80\x7f", b"\x01\0\0\0\0\0\xf0\x7f"]


def mutate(data, max_size, seed):
    """Mostly changes one section, and writes the file anew with its sizes and checksums right."""
    dice = Random(seed)
    try:
        sections = list(read_sections(data))
    except FormatError:
        sections = []
    if not sections or dice.random() < 0.02:
        return atheris.Mutate(data, max_size)
    index, choice = dice.randrange(len(sections)), dice.random()
    tag, body = sections[index]
    if choice < 0.05:
        sections[index : index + 1] = dice.choice([[], [(tag, body)] * 2, [(dice.choice(sections)[0], body)]])
    elif choice < 0.3:
        start, extreme = dice.randrange(len(body) + 1), dice.choice(EXTREMES)
        sections[index] = tag, body[:start] + extreme + body[start + len(extreme) :]
    else:
        sections[index] = tag, atheris.Mutate(body, len(body) + 16)
    return b"".join(write_sections(sections))[:max_size]


def read(data):
    try:
        bake = Bake.from_bytes(data)
    except FormatError:
        return
    for cell in range(0, bake.cell_count, 1 + bake.cell_count // MAX_CELLS):
        low, high = bake.cell_bounds(cell)
        assert np.isfinite([low, high]).all()
        assert len(bake.cell_outline(cell)) >= 3
        assert bake.cell_at((low + high) / 2) in (None, *range(bake.cell_count))
        assert np.isfinite(bake.occluders(cell)).all()
        with contextlib.suppress(FormatError):
            bake.is_hidden((low + high) / 2, bake.placements.bounds[:, 0], bake.placements.bounds[:, 1])
            assert (np.diff(bake.shadow_casters(cell), prepend=-1, append=len(bake.names)) > 0).all()
            visible = bake.visible(cell)
            assert (np.diff(visible, prepend=-1, append=len(bake.names)) > 0).all()
            for index in [*visible[:2].tolist(), *bake.parts.objects[:2].tolist()]:
                bake.drawn(cell, index, bake.placements.bounds[index, [[0, 1, 0]]])
    again = Bake.from_bytes(bake.to_bytes())
    assert (again.names, again.cell_count, again.settings) == (bake.names, bake.cell_count, bake.settings)


warnings.simplefilter("error")
atheris.Setup(sys.argv, atheris.instrument_func(read), custom_mutator=mutate)
atheris.Fuzz()
