// "What is hidden" and "Rebuilding a set" in docs/format.md.

import type { Box, CellOccluders, Corner, Occluder, Point, SliceFrame } from "../source.js";
import { packCorner, WHOLE } from "./corners.js";

const CUTS = [
  [2, 1],
  [0, 1],
  [0, -1],
  [1, 1],
  [1, -1],
] as const;

/** What some virtual occluders hide from all of a box of eyes. */
export class Shadows {
  readonly #eyes: Point[];
  readonly #occluders: Occluder[];

  constructor(occluders: readonly Occluder[], eyes: Box, margin: number) {
    this.#eyes = topOf([eyes[0] - margin, eyes[1] - margin, 0, eyes[3] + margin, eyes[4] + margin, eyes[5] + margin]);
    this.#occluders = occluders.filter(([a, b]) => this.#eyes.every((eye) => side(a, b, eye) > 0));
  }

  /** Takes the four top corners of an upright box. */
  hide(top: readonly Point[]): boolean {
    return this.#occluders.some((each) => top.every((p) => this.#eyes.every((eye) => isBehind(each, eye, p))));
  }

  /** The hidden corner of a placement, or `undefined` if all of it is hidden. */
  cornerOf(frame: SliceFrame, margin: number): Corner | undefined {
    const { count } = frame;
    if (this.hide(topOfCorner(frame, count, margin))) return undefined;
    let [best, slices, of] = [WHOLE, 0, 1];
    for (const [axis, sign] of CUTS) {
      for (let k = Math.floor((slices * count[axis]) / of) + 1; k < count[axis]; k++) {
        const indices: [number, number, number] = [...count];
        indices[axis] = sign * k;
        if (!this.hide(topOfCorner(frame, indices, margin))) break;
        [best, slices, of] = [packCorner(...indices), k, count[axis]];
      }
    }
    return best;
  }
}

/** For a thing that moves, and an eye in the occluders' cell. */
export function hidesBox({ floor, occluders }: CellOccluders, eye: Point, cameraMargin: number, box: Box): boolean {
  const isValid = box.every(Number.isFinite) && box[0] <= box[3] && box[1] <= box[4] && box[2] <= box[5];
  if (!isValid || box[2] <= floor || eye[2] - cameraMargin <= floor) return false;
  return new Shadows(occluders, [...eye, ...eye], cameraMargin).hide(topOf(box));
}

function side(a: Point, b: Point, p: Point): number {
  return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]);
}

function isBehind([a, b]: Occluder, eye: Point, p: Point): boolean {
  const far = -side(a, b, p);
  const isWithin = far > 0 && side(eye, a, p) > 0 && side(eye, b, p) < 0;
  return isWithin && (eye[2] - a[2]) * far + (p[2] - a[2]) * side(a, b, eye) < 0;
}

function topOf([left, front, , right, back, top]: Box): Point[] {
  return [
    [left, front, top],
    [left, back, top],
    [right, front, top],
    [right, back, top],
  ];
}

function topOfCorner({ origin, cos, sin, size, count }: SliceFrame, indices: Point, margin: number): Point[] {
  const box: [...Box] = [0, 0, 0, 0, 0, 0];
  for (let axis = 0; axis < 3; axis++) {
    const reach = (size[axis] * indices[axis]) / count[axis];
    box[axis] = (reach > 0 ? 0 : size[axis] + reach) - margin;
    box[axis + 3] = (reach > 0 ? reach : size[axis]) + margin;
  }
  return topOf(box).map(([u, v, w]) => [
    origin[0] + (u * cos - v * sin),
    origin[1] + (u * sin + v * cos),
    origin[2] + w,
  ]);
}
