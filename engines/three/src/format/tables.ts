import type { Box, Placement, Point, SliceFrame } from "../source.js";
import { corrupt } from "./errors.js";
import type { Fields } from "./fields.js";
import type { Tables } from "./sections.js";

export const MAX_SLICES = 127;
const MAX_LENGTH = 1e9; // metres
const IS_GROUND = 1;
const ALWAYS_VISIBLE = 2;

export function readCellSize(body: Fields): number {
  const size = body.f64();
  body.end();
  if (size < 0.01 || size > 1000) throw corrupt(`its cells are ${size} m wide`);
  return size;
}

export function readMargins(body: Fields): Record<`${"camera" | "bounds" | "compression"}Margin`, number> {
  const settings = new Map<string, number | string>();
  while (body.remaining) {
    const name = body.text();
    const type = body.u8();
    if (type > 1) throw corrupt("a setting is neither a number nor text");
    settings.set(name, type ? body.text() : body.f64());
  }
  const names = ["camera_margin", "bounds_margin", "compression_margin"];
  const [cameraMargin, boundsMargin, compressionMargin] = names.map((name) => {
    const value = settings.get(name) ?? 0;
    if (typeof value === "string" || value < 0) throw corrupt(`its ${name} is not a length`);
    return value;
  });
  return { cameraMargin, boundsMargin, compressionMargin };
}

export function readPlacements({ PLAC: records, SLIC: frames, name: names, note: notes }: Tables): Placement[] {
  const count = records.varint();
  const { unusable, hidesNothing } = readNotes(notes, count);
  const placements: Placement[] = [];
  for (let index = 0; index < count; index++) {
    const id = Array.from(records.bytes(8), (byte) => byte.toString(16).padStart(2, "0")).join("");
    const flags = records.u8();
    const [name, mesh] = [names.text(), names.text(), names.text()];
    placements.push({
      id,
      name,
      mesh,
      bounds: readBounds(records, name),
      frame: readFrame(frames, name),
      isGround: (flags & IS_GROUND) > 0,
      alwaysVisible: (flags & ALWAYS_VISIBLE) > 0,
      unusable: unusable.has(index),
      hides: !unusable.has(index) && !hidesNothing.has(index),
    });
  }
  for (const body of [records, frames, names]) body.end();
  if (new Set(placements.map(({ id }) => id)).size < count) throw corrupt("two objects have the same id");
  return placements;
}

function readNotes(body: Fields, count: number): { unusable: Set<number>; hidesNothing: Set<number> } {
  const unusable = new Set<number>();
  const hidesNothing = new Set<number>();
  while (body.remaining) {
    const [index, kind] = [body.varint(), body.text(), body.text()];
    if (index >= count) throw corrupt("a note is about an object that it does not have");
    if (kind === "unusable") unusable.add(index);
    if (kind === "hides_nothing") hidesNothing.add(index);
  }
  return { unusable, hidesNothing };
}

function readBounds(body: Fields, name: string): Box {
  const bounds: Box = [body.f64(), body.f64(), body.f64(), body.f64(), body.f64(), body.f64()];
  if (!bounds.every(isLength) || [0, 1, 2].some((axis) => bounds[axis] > bounds[axis + 3])) {
    throw corrupt(`${JSON.stringify(name)} has impossible bounds`);
  }
  return bounds;
}

function readFrame(body: Fields, name: string): SliceFrame {
  const origin: Point = [body.f64(), body.f64(), body.f64()];
  const [cos, sin] = [body.f32(), body.f32()];
  const size: Point = [body.f32(), body.f32(), body.f32()];
  const count: Point = [body.u8(), body.u8(), body.u8()];
  const isPossible =
    origin.every(isLength) &&
    Math.abs(cos * cos + sin * sin - 1) <= 1e-3 &&
    size.every((length) => length > 0 && isLength(length)) &&
    count.every((slices) => slices >= 1 && slices <= MAX_SLICES);
  if (!isPossible) throw corrupt(`${JSON.stringify(name)} has an impossible slice frame`);
  return { origin, cos, sin, size, count };
}

function isLength(value: number): boolean {
  return Math.abs(value) <= MAX_LENGTH;
}
