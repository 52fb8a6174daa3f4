// "Parts", "Shadow casters" and "Horizons" in docs/format.md. A layer's sections are read when a cell needs them.

import { SECTORS } from "../rules/horizons.js";
import type { Box, Horizon, PartGrid, Point, Runs, Suns } from "../source.js";
import { corrupt } from "./errors.js";
import { Fields } from "./fields.js";
import type { Layer } from "./layer.js";
import { grown } from "./occluders.js";

const GROUP = 16; // cells, of which the first has a list of its own
const MAX_PARTS = 2 ** 22;

export class Extras {
  /** By placement, each with the number of its first part. */
  readonly grids = new Map<number, PartGrid & { readonly first: number; readonly stop: number }>();
  suns: Suns | null = null;
  #partCount = 0;
  /** By tag, tile and layer. */
  readonly #bodies = new Map<string, Uint8Array>();

  constructor(
    sections: readonly Fields[],
    private readonly placementCount: number,
  ) {
    for (const body of sections) {
      const isTable = body.tag === "part" || body.tag === "suns";
      const name = isTable ? body.tag : [body.tag, body.i32(), body.i32(), body.varint()].join();
      if (this.#bodies.has(name)) throw corrupt(`its ${body.tag} section is repeated`);
      if (body.tag === "part") this.#readGrids(body);
      if (body.tag === "suns") this.suns = readSuns(body);
      if (isTable) body.end();
      this.#bodies.set(name, body.bytes(body.remaining));
    }
  }

  /** This and the next two are `null` for a layer without the section, and throw a FormatError. */
  parts(layer: Layer, rank: number): Runs | null {
    const body = this.#body("pvis", layer);
    return body && readList(body, rank, this.#partCount);
  }

  casters(layer: Layer, rank: number): Runs | null {
    const body = this.#body("cast", layer);
    return body && readList(body, rank, this.placementCount);
  }

  horizon(layer: Layer, rank: number, [left, front, bottom, right, back, top]: Box): Horizon | null {
    const body = this.#body("hrzn", layer);
    if (!body) return null;
    const [floor, margin] = [body.f32(), body.f32()];
    if (margin < 0) throw corrupt("its horizons have a negative margin");
    const [distances, slopes] = [new Float64Array(SECTORS), new Float64Array(SECTORS)];
    for (let sector = -SECTORS * rank; sector < SECTORS;) {
      const run = body.u8() | (body.u8() << 8);
      const stop = sector + (run & 15) + 1;
      if (Math.floor(sector / SECTORS) !== Math.floor((stop - 1) / SECTORS)) throw corrupt("a horizon is too long");
      const code = 2 * (run >> 9) - 128;
      if (sector >= 0) {
        distances.fill(4 * grown((run >> 4) & 31, 4) - 3, sector, stop);
        slopes.fill(code === -128 ? -Infinity : (Math.sign(code) * (grown(Math.abs(code), 8) - 1)) / 64, sector, stop);
      }
      sector = stop;
    }
    const eyes: Box = [left - margin, front - margin, bottom - margin, right + margin, back + margin, top + margin];
    return { floor: bottom > floor ? floor : Infinity, eyes, distances, slopes };
  }

  #body(tag: string, { x, y, number }: Layer): Fields | null {
    const bytes = this.#bodies.get([tag, x, y, number].join());
    return bytes ? new Fields(tag, bytes) : null;
  }

  #readGrids(body: Fields): void {
    for (let count = body.varint(), last = -1; count > 0; count--) {
      const placement = body.i32();
      const low: Point = [body.f64(), body.f64(), body.f64()];
      const side = body.f64();
      const counts: Point = [body.i32(), body.i32(), body.i32()];
      const first = this.#partCount;
      this.#partCount += counts[0] * counts[1] * counts[2];
      const isSized = side >= 1e-3 && counts.every((each) => each > 0) && this.#partCount <= MAX_PARTS;
      if (!isSized || placement <= last || placement >= this.placementCount)
        throw corrupt("an object has an impossible grid of parts");
      this.grids.set((last = placement), { low, side, counts, first, stop: this.#partCount });
    }
  }
}

function readSuns(body: Fields): Suns {
  const [margin, cones] = [body.f32(), [] as [number, number, number, number][]];
  for (let count = body.varint(); count > 0; count--) cones.push([body.f32(), body.f32(), body.f32(), body.f32()]);
  return { margin, cones };
}

function readList(body: Fields, rank: number, limit: number): Runs {
  const borders = new Set<number>();
  for (let cell = 0; cell <= rank; cell++) {
    const record = body.bytes(body.varint());
    if (cell < rank - (rank % GROUP)) continue;
    for (let gaps = new Fields(body.tag, record), place = -1; gaps.remaining;) {
      place += gaps.varint() + 1;
      if (place > limit) throw corrupt(`its ${body.tag} section lists something that the bake does not have`);
      if (!borders.delete(place)) borders.add(place);
    }
  }
  if (borders.size % 2) throw corrupt(`its ${body.tag} section has a run without an end`);
  return [...Int32Array.from(borders).sort()];
}
