import { expect, test } from "vitest";
import { coverByOutlines } from "../src/cover.js";
import type { Box, Cell, Cells } from "../src/source.js";

// A square that a wall divides along its diagonal, and a lower square beside it.
const bounds: Box = [0, 0, 0, 10, 10, 2];
const half = (index: number, corner: [number, number]): Cell => ({
  index,
  bounds,
  outline: index ? [[0, 0], [10, 10], corner] : [[0, 0], corner, [10, 10]],
});
const all: Cell[] = [half(0, [10, 0]), half(1, [0, 10]), { index: 2, bounds: [10, 0, 0, 20, 10, 1] }];
const cells: Cells = {
  at([x, y, z]) {
    const cell = all[x >= 10 ? 2 : Number(y > x)];
    return x >= 0 && y >= 0 && y <= 10 && z <= cell.bounds[5] ? cell : null;
  },
  covering: () => null,
  around: () => [],
};

test.each<[string, Box, number[] | undefined]>([
  ["within one cell", [6, 1, 0.5, 8, 2, 1.5], [0]],
  ["with one corner across the wall", [4, 1, 0.5, 8, 4.1, 1.5], [0, 1]],
  ["that is flat", [5, 1, 0.5, 5, 6, 1.5], [0, 1]],
  ["that reaches into the next square", [8, 1, 0.5, 11, 2, 0.9], [0, 2]],
  ["that is too high for that square", [8, 1, 0.5, 11, 2, 1.5], undefined],
  ["that leaves the cells", [6, -0.01, 0.5, 8, 2, 1.5], undefined],
])("a box %s", (_, box, expected) => {
  const found = coverByOutlines(cells, box)?.map((cell) => cell.index);
  expect(found?.sort()).toEqual(expected);
});
