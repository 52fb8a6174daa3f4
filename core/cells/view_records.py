"""View cells as the portal graph's functions take them."""

import numpy as np

from ..geometry.arrays import Records
from ..native.constants import CELL_CORNERS
from ..native.structs import VIEW_CELL
from .outlines import UNIT_SQUARE
from .view_cells import Cells

_MAX_CORNERS = CELL_CORNERS // 2  # the C core needs the others for cutting


def view_records(cells: Cells, cell_size: float) -> Records:
    """A PvsViewCell for each. One with very many corners is taken as the box round it."""
    records = np.zeros(len(cells), VIEW_CELL)
    outlines = cells.boxes(cell_size)[:, UNIT_SQUARE, [0, 1]][:, np.minimum(np.arange(CELL_CORNERS), 3)]
    counts = np.full(len(cells), 4)
    if cells.outlines is not None:
        own = (cells.outlines != cells.outlines[:, -1:]).any(axis=2).sum(axis=1) + 1
        fits = (own >= 3) & (own <= _MAX_CORNERS)
        outlines[fits] = cells.outlines[fits][:, np.minimum(np.arange(CELL_CORNERS), cells.outlines.shape[1] - 1)]
        counts[fits] = own[fits]
    records["outline"], records["corner_count"] = outlines, counts
    records["bottom"], records["top"] = cells.heights.T
    records["effort"] = 1 if cells.efforts is None else cells.efforts
    return records
