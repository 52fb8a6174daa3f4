// "Horizons" in docs/format.md.

import type { Box, Horizon, Point } from "../source.js";

export const SECTORS = 128;
const SIDE = SECTORS / 4;
const OVERLAP = 0.125; // of a sector
const STRETCH = 30; // metres of a shadow that are tested as one box
const MAX_STRETCHES = 8;

export function isUnderHorizon({ floor, eyes, distances, slopes }: Horizon, box: Box): boolean {
  for (let axis = 0; axis < 3; axis++) if (!(box[axis + 3] - box[axis] >= 0 && box[axis + 3] < Infinity)) return false;
  if (!(box[2] > floor && box[0] + box[1] > -Infinity)) return false;
  const rise = box[5] - eyes[2];
  for (let side = 0; side < 4; side++) {
    const [ahead, aside] = [side % 2, 1 - (side % 2)];
    const near = side < 2 ? box[ahead] - eyes[ahead + 3] : eyes[ahead] - box[ahead + 3];
    const far = side < 2 ? box[ahead + 3] - eyes[ahead] : eyes[ahead + 3] - box[ahead];
    const isMirrored = side === 1 || side === 2;
    const right = isMirrored ? eyes[aside] - box[aside + 3] : box[aside] - eyes[aside + 3];
    const left = isMirrored ? eyes[aside + 3] - box[aside] : box[aside + 3] - eyes[aside];
    if (far < Math.max(right, -left, 0)) continue;
    if (near < 1) return false;
    const slope = rise / (rise > 0 ? near : far);
    const last = SIDE * side + sectorAt(left / (left < 0 ? far : near), OVERLAP);
    for (let sector = SIDE * side + sectorAt(right / (right < 0 ? near : far), -OVERLAP); sector <= last; sector++)
      if (near < distances[sector] || slope >= slopes[sector]) return false;
  }
  return true;
}

/** Boxes round the shadow of a box from a sun, down to a height. `null` if it is too long. */
export function shadowOf(box: Box, toSun: Point, lowest: number, margin: number): Box[] | null {
  const length = Math.max(box[5] - lowest, 0) / toSun[2];
  const count = Math.max(Math.ceil(length / STRETCH), 1);
  if (!(toSun[2] > 0 && count <= MAX_STRETCHES)) return null;
  return Array.from({ length: count }, (_, stretch): Box => {
    const [start, end] = [stretch, stretch + 1].map((each) => (each * length) / count);
    const [x, y, z] = toSun.map((way, axis) => box[axis] - Math.max(start * way, end * way) - margin);
    const [u, v, w] = toSun.map((way, axis) => box[axis + 3] - Math.min(start * way, end * way) + margin);
    return [x, y, Math.min(Math.max(z, lowest), w), u, v, w];
  });
}

function sectorAt(azimuth: number, shift: number): number {
  return Math.min(Math.max(Math.floor(((azimuth + 1) * SIDE) / 2 + shift), 0), SIDE - 1);
}
