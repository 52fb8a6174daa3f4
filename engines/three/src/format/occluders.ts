// The occl section: "Virtual occluders" in docs/format.md.

import type { Box, Occluder, Point } from "../source.js";
import { corrupt } from "./errors.js";
import { Fields } from "./fields.js";
import type { Layer } from "./layer.js";

const RECORD_SIZE = 6;

export interface StoredOccluders {
  readonly floor: number;
  /** The records of each slot that has a cell. */
  readonly records: ReadonlyMap<number, Uint8Array>;
}

export function readOccluders(bodies: readonly Fields[], layers: readonly Layer[]): Map<Layer, StoredOccluders> {
  const byName = new Map(layers.map((layer) => [[layer.x, layer.y, layer.number].join(), layer]));
  const stored = new Map<Layer, StoredOccluders>();
  for (const body of bodies) {
    const layer = byName.get([body.i32(), body.i32(), body.varint()].join());
    if (!layer) throw corrupt("it has virtual occluders for cells that it lacks");
    if (stored.has(layer)) throw corrupt(`the virtual occluders of the tile (${layer.x}, ${layer.y}) are repeated`);
    const floor = body.f32();
    const records = new Map(Array.from(layer.slots, (slot) => [slot, body.bytes(RECORD_SIZE * body.u8())]));
    body.end();
    stored.set(layer, { floor, records });
  }
  return stored;
}

export function decodeOccluders(records: Uint8Array, cell: Box): Occluder[] {
  const body = new Fields("occl", records);
  const occluders: Occluder[] = [];
  while (body.remaining) {
    const packed = body.i32();
    const top = cell[5] + (grown(packed >>> 22, 64) - 1);
    occluders.push([endAt(cell, packed & 2047, body.u8(), top), endAt(cell, (packed >>> 11) & 2047, body.u8(), top)]);
  }
  return occluders;
}

export function grown(code: number, steps: number): number {
  return ((steps + (code % steps)) * 2 ** Math.floor(code / steps)) / steps;
}

function endAt(cell: Box, bearing: number, distance: number, top: number): Point {
  const t = (bearing % 512) / 256 - 1;
  const quarter = bearing >> 9;
  const [x, y] = [[1, -t, -1, t][quarter], [t, 1, -t, -1][quarter]].map(
    (heading, axis) =>
      (cell[axis] + cell[axis + 3]) / 2 + (grown(distance, 16) * heading * (cell[axis + 3] - cell[axis])) / 2,
  );
  return [x, y, top];
}
