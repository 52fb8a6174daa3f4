// "Parts" in docs/format.md.

import type { PartGrid, Runs } from "../source.js";

const PART_MARGIN = 0.02; // metres
const MAX_BOXES = 128; // a triangle that comes near more is drawn whenever its object is

/** The runs from `first` up to `stop`, numbered from 0. */
export function runsWithin(runs: Runs, first: number, stop: number): Runs {
  const own = [];
  for (let at = 0; at < runs.length && runs[at] < stop; at += 2)
    if (runs[at + 1] > first) own.push(Math.max(runs[at], first) - first, Math.min(runs[at + 1], stop) - first);
  return own;
}

export function* numbersIn(runs: Runs): Generator<number> {
  for (let at = 0; at < runs.length; at += 2) for (let each = runs[at]; each < runs[at + 1]; each++) yield each;
}

/** For each box of a grid, the triangles that come near it. */
export class PartTriangles {
  readonly #starts: Uint32Array;
  readonly #triangles: Uint32Array;
  readonly #isLarge: Uint8Array;

  /** `vertices` are in city space, and may each have moved by `margin`. */
  constructor(grid: PartGrid, margin: number, vertices: ArrayLike<number>, corners: ArrayLike<number>) {
    const { low, side, counts } = grid;
    const [first, last] = [new Int32Array(3), new Int32Array(3)];
    const pairs: number[] = [];
    this.#isLarge = new Uint8Array(Math.floor(corners.length / 3));
    for (let triangle = 0; triangle < this.#isLarge.length; triangle++) {
      let boxes = 1;
      for (let axis = 0; axis < 3; axis++) {
        const a = vertices[3 * corners[3 * triangle] + axis];
        const b = vertices[3 * corners[3 * triangle + 1] + axis];
        const c = vertices[3 * corners[3 * triangle + 2] + axis];
        first[axis] = within((Math.min(a, b, c) - margin - PART_MARGIN - low[axis]) / side, counts[axis]);
        last[axis] = within((Math.max(a, b, c) + margin + PART_MARGIN - low[axis]) / side, counts[axis]);
        boxes *= last[axis] - first[axis] + 1;
      }
      this.#isLarge[triangle] = Number(boxes > MAX_BOXES);
      for (let z = first[2]; z <= last[2] && boxes <= MAX_BOXES; z++)
        for (let y = first[1]; y <= last[1]; y++)
          for (let x = first[0]; x <= last[0]; x++) pairs.push(x + counts[0] * (y + counts[1] * z), triangle);
    }
    const starts = (this.#starts = new Uint32Array(counts[0] * counts[1] * counts[2] + 1));
    for (let at = 0; at < pairs.length; at += 2) starts[pairs[at]]++;
    for (let part = 1; part < starts.length; part++) starts[part] += starts[part - 1];
    this.#triangles = new Uint32Array(pairs.length / 2);
    for (let at = 0; at < pairs.length; at += 2) this.#triangles[--starts[pairs[at]]] = pairs[at + 1];
  }

  /** Those of some triangles, or of all, that come near one of some parts. They stay ascending. */
  drawn(parts: Runs, among: Uint32Array | null): Uint32Array {
    const isDrawn = this.#isLarge.slice();
    for (let run = 0; run < parts.length; run += 2)
      for (let at = this.#starts[parts[run]]; at < this.#starts[parts[run + 1]]; at++) isDrawn[this.#triangles[at]] = 1;
    if (among) return among.filter((triangle) => isDrawn[triangle]);
    const drawn = [];
    for (let at = isDrawn.indexOf(1); at >= 0; at = isDrawn.indexOf(1, at + 1)) drawn.push(at);
    return Uint32Array.from(drawn);
  }
}

function within(place: number, count: number): number {
  return Math.min(Math.max(Math.floor(place), 0), count - 1);
}
