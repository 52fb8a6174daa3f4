// "Occluders that are gone" in docs/engines.md.

import type { Box, Cell, DrawSet, SetSource, Steps } from "../source.js";
import { WHOLE } from "./corners.js";

const MAX_GONE_IN_SET = 64;

export class Presence {
  /** Changes whenever an occluder goes or comes back. */
  revision = 0;
  /** How many objects are bound to each list of placements. */
  readonly #objectCounts = new Map<string, number>();
  readonly #reasonsToBePresent: Int32Array;
  readonly #declared = new Set<number>();

  constructor(
    private readonly source: SetSource,
    /** Is told of each set: its gone placements, and how many it hides as baked and without those. */
    private readonly onSet?: (gone: readonly number[], hiddenAsBaked: number, hidden: number) => void,
  ) {
    this.#reasonsToBePresent = new Int32Array(source.placements.length);
  }

  isAbsent(placement: number): boolean {
    return this.#reasonsToBePresent[placement] === 0 && !this.source.placements[placement].unusable;
  }

  isGone(placement: number): boolean {
    return this.#reasonsToBePresent[placement] === 0 && this.source.placements[placement].hides;
  }

  /** Counts an object that is bound to these placements, or takes it back. */
  count(placements: readonly number[], change: 1 | -1): void {
    const key = placements.join();
    const before = this.#objectCounts.get(key) ?? 0;
    this.#objectCounts.set(key, before + change);
    if (Math.max(before, before + change) !== placements.length) return;
    for (const placement of placements) this.#addReason(placement, change);
  }

  declare(placement: number, isPresent: boolean): void {
    if (this.#declared.has(placement) === isPresent) return;
    if (isPresent) this.#declared.add(placement);
    else this.#declared.delete(placement);
    this.#addReason(placement, isPresent ? 1 : -1);
  }

  /** A cell's set, with all that may lie behind those of its occluders that are gone. */
  *widen(cell: Cell, set: DrawSet): Steps<DrawSet | null> {
    const gone = [...set.keys()].filter((placement) => this.isGone(placement));
    const widened =
      gone.length > MAX_GONE_IN_SET ? null : gone.length ? yield* this.#lookThrough(gone, cell, set) : set;
    const { length } = this.source.placements;
    this.onSet?.(gone, length - set.size, length - (widened?.size ?? length));
    return widened;
  }

  *#lookThrough(gone: readonly number[], cell: Cell, set: DrawSet): Steps<DrawSet> {
    const { placements, cameraMargin, boundsMargin } = this.source;
    const margin = 0.1 + cameraMargin + 2 * boundsMargin;
    const widened = new Map(set);
    for (const hole of gone.map((index) => placements[index].bounds)) {
      placements.forEach(({ bounds }, index) => {
        // Lines may all pass over it, as over level ground.
        if (Math.min(cell.bounds[2] - cameraMargin, bounds[2] - 2 * boundsMargin) >= hole[5] - 0.01) return;
        if (mayLieBehind(cell.bounds, hole, bounds, margin)) widened.set(index, WHOLE);
      });
      yield;
    }
    return widened;
  }

  #addReason(placement: number, change: number): void {
    const wasGone = this.isGone(placement);
    this.#reasonsToBePresent[placement] += change;
    if (this.isGone(placement) !== wasGone) this.revision++;
  }
}

/** Whether the shaft from a cell to a target meets a hole. */
function mayLieBehind(cell: Box, hole: Box, target: Box, margin: number): boolean {
  let first = 0;
  let last = 1;
  for (let side = 0; side < 6; side++) {
    const isLow = side < 3;
    const plane = isLow ? hole[side + 3] + margin : hole[side - 3] - margin;
    const start = isLow ? cell[side] - plane : plane - cell[side];
    const end = isLow ? target[side] - plane : plane - target[side];
    if (start > 0 && end > 0) return false;
    if (start > 0) first = Math.max(first, start / (start - end));
    else if (end > 0) last = Math.min(last, start / (start - end));
  }
  return first <= last;
}
