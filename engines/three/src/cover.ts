// Covers a box with cells of any convex shape, as those of a game level are.

import type { Box, Cell, Cells, Outline } from "./source.js";

const MAX_PIECES = 64;
const SEAM = 1e-4; // metres by which stored outlines may fail to meet. Every set has room for that.

/** Cells that together hold all of a box, or `null` if there are none or too many. */
export function coverByOutlines(cells: Cells, box: Box): Cell[] | null {
  const [found, pieces] = [new Set<Cell>(), [planOf(box)]];
  for (const [number, piece] of pieces.entries()) {
    const [x, y] = [0, 1].map((axis) => piece.reduce((sum, corner) => sum + corner[axis], 0) / piece.length);
    const cell = [box[2], box[5]]
      .map((z) => cells.at([x, y, z]))
      .find((each) => each && each.bounds[2] <= box[2] && box[5] <= each.bounds[5]);
    if (!cell || number === MAX_PIECES) return null;
    found.add(cell);
    pieces.push(...outside(piece, cell.outline ?? planOf(cell.bounds)));
  }
  return [...found];
}

function planOf([left, front, , right, back]: Box): Outline {
  return [
    [left, front],
    [right, front],
    [right, back],
    [left, back],
  ];
}

/** Convex pieces that make up what lies outside an outline. */
function* outside(piece: Outline, outline: Outline): Generator<Outline> {
  for (const [at, [x, y]] of outline.entries()) {
    const [toX, toY] = outline[(at + 1) % outline.length];
    const length = Math.hypot(toX - x, toY - y);
    const depths = piece.map(([u, v]) => (toX - x) * (v - y) - (toY - y) * (u - x) + SEAM * length);
    if (!depths.some((depth) => depth < 0)) continue;
    yield clipped(piece, depths, -1);
    piece = clipped(piece, depths, 1);
  }
}

/** The part of a piece in which a depth that is linear has a sign. */
function clipped(piece: Outline, depths: readonly number[], sign: number): Outline {
  return piece.flatMap((corner, at): Outline => {
    const next = (at + 1) % piece.length;
    const kept = sign * depths[at] >= 0 ? [corner] : [];
    if (depths[at] * depths[next] >= 0) return kept;
    const share = depths[at] / (depths[at] - depths[next]);
    const [x, y] = corner.map((value, axis) => value + share * (piece[next][axis] - value));
    return [...kept, [x, y]];
  });
}
