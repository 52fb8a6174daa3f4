"""The rules that every reader is held to by the vectors."""

import numpy as np
import rules
from drivers import ROOT

from urban_pvs.core import Bake


def test_level_ground_that_is_gone_costs_nothing():
    result = Bake.load(ROOT / "engines" / "vectors" / "compressible.pvs")
    ground, cells = np.flatnonzero(result.placements.is_ground).tolist(), range(result.cell_count)
    assert min(len(result.visible(cell)) for cell in cells) < len(result.names)
    assert all(rules.set_without(result, cell, ground).keys() == rules.set_of(result, cell).keys() for cell in cells)
