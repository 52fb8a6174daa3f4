// "Binding" in docs/engines.md.

import type { Box, Placement, SetSource } from "../source.js";

export type Mismatch = "moved" | "unknown_id" | "no_match";

export class Matcher {
  readonly #byId: Map<string, number>;
  readonly #byLowX: number[];
  readonly #widestTolerance: number;

  private readonly placements: readonly Placement[];
  readonly #margin: number;

  constructor({ placements, compressionMargin }: SetSource) {
    this.placements = placements;
    this.#margin = compressionMargin ?? 0;
    this.#byId = new Map(placements.map(({ id }, index) => [id, index]));
    this.#byLowX = [...placements.keys()].filter((index) => !placements[index].unusable);
    this.#byLowX.sort((a, b) => placements[a].bounds[0] - placements[b].bounds[0]);
    this.#widestTolerance = placements.reduce((widest, each) => Math.max(widest, tolerance(each, 0, this.#margin)), 0);
  }

  indexOf(id: string): number | undefined {
    return this.#byId.get(id);
  }

  /** The placements that an object binds to, ascending, or why there are none. */
  match(id: string | null, bounds: Box): number[] | Mismatch {
    if (id === null) {
      const found = this.#withBounds(bounds);
      return found.length ? found : "no_match";
    }
    const index = this.#byId.get(id);
    if (index === undefined) return "unknown_id";
    const own = this.placements[index];
    if (own.unusable || matches(bounds, own, this.#margin)) return [index];
    const copies = this.#withBounds(bounds).filter((other) => own.mesh && this.placements[other].mesh === own.mesh);
    return copies.length ? copies : "moved";
  }

  #withBounds(bounds: Box): number[] {
    const order = this.#byLowX;
    const boundsAt = (rank: number): Box => this.placements[order[rank]].bounds;
    let first = 0;
    for (let end = order.length; first < end;) {
      const middle = (first + end) >> 1;
      if (bounds[0] - boundsAt(middle)[0] > this.#widestTolerance) first = middle + 1;
      else end = middle;
    }
    const found = [];
    for (let rank = first; rank < order.length && boundsAt(rank)[0] - bounds[0] <= this.#widestTolerance; rank++) {
      if (matches(bounds, this.placements[order[rank]], this.#margin)) found.push(order[rank]);
    }
    return found.sort((a, b) => a - b);
  }
}

/** An importer's 16 bits may move the rim of a wide ground in plan, which opens no view. */
function tolerance({ bounds, isGround }: Placement, axis: number, margin: number): number {
  const greatest = bounds.reduce((soFar, side) => Math.max(soFar, Math.abs(side)), 0);
  const width = isGround && axis < 2 ? Math.max(bounds[3] - bounds[0], bounds[4] - bounds[1]) : 0;
  return 0.01 + 5e-7 * greatest + margin + width / 32768;
}

function matches(bounds: Box, baked: Placement, margin: number): boolean {
  return bounds.every((side, at) => Math.abs(side - baked.bounds[at]) <= tolerance(baked, at % 3, margin));
}
