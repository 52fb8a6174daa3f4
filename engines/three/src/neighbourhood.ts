import type { Presence } from "./rules/presence.js";
import type { Cell, DrawSet, Point, SetSource, Steps } from "./source.js";
import { finish } from "./steps.js";

/** The sets of one camera's cell and of those round it, which are prepared ahead a little at a time. */
export class Neighbourhood {
  /** With what lies behind occluders that are gone. A cell is missing while its source has no set for it. */
  readonly #sets = new Map<Cell, DrawSet | null>();
  readonly #attempted = new Set<Cell>();
  #cells: readonly Cell[] = [];
  #job: { cell: Cell; steps: Steps } | null = null;
  #eye: Point = [0, 0, 0];
  #heading: Point = [0, 0, 0];

  constructor(
    private readonly source: SetSource,
    private readonly presence: Presence,
    private readonly prepareSet: (set: DrawSet) => Steps,
  ) {}

  get sets(): DrawSet[] {
    return [...this.#sets.values()].filter((set) => set !== null);
  }

  get isPrepared(): boolean {
    return this.#attempted.size === this.#cells.length;
  }

  /** `undefined` while the source has none. */
  setOf(cell: Cell): DrawSet | null | undefined {
    if (!this.#sets.has(cell)) finish(this.#fetch(cell));
    return this.#sets.get(cell);
  }

  follow(eye: Point): void {
    const [x, y, z] = eye.map((coordinate, axis) => coordinate - this.#eye[axis]);
    if (x || y || z) this.#heading = [x, y, z];
    this.#eye = eye;
  }

  /** Drops what was prepared for any other cell. */
  keep(cells: readonly Cell[]): void {
    this.#cells = cells;
    for (const cell of this.#sets.keys()) if (!cells.includes(cell)) this.#sets.delete(cell);
    for (const cell of this.#attempted) if (!this.#sets.has(cell)) this.#attempted.delete(cell);
    this.#job = null;
  }

  /** After a change of what is bound, or of how it is sliced. */
  restart(areSetsStale: boolean): void {
    if (areSetsStale) this.#sets.clear();
    this.#attempted.clear();
    this.#job = null;
  }

  prepare(milliseconds: number): void {
    let deadline;
    while (!this.isPrepared) {
      const now = performance.now();
      if (now >= (deadline ??= now + milliseconds)) return;
      const job = (this.#job ??= this.#nextJob());
      if (!job.steps.next().done) continue;
      this.#attempted.add(job.cell);
      this.#job = null;
    }
  }

  #nextJob(): { cell: Cell; steps: Steps } {
    const waiting = this.#cells.filter((cell) => !this.#attempted.has(cell));
    const cell = waiting.reduce((best, other) => (this.#detour(other) < this.#detour(best) ? other : best));
    return { cell, steps: this.#prepareCell(cell) };
  }

  /** The distance to a cell, and up to four of its widths for lying off the heading. */
  #detour(cell: Cell): number {
    const { bounds } = cell;
    const way = this.#eye.map((at, axis) => Math.min(Math.max(at, bounds[axis]), bounds[axis + 3]) - at);
    const speed = Math.hypot(...this.#heading) || 1;
    const progress = way.reduce((sum, part, axis) => sum + (part * this.#heading[axis]) / speed, 0);
    const distance = Math.hypot(...way);
    const width = bounds[3] - bounds[0];
    // A coarse cell lies round the camera's own, and is needed only for a jump.
    if (!distance) return this.#sets.has(cell) ? 0 : width;
    return distance + 2 * width * (1 - progress / distance);
  }

  *#prepareCell(cell: Cell): Steps {
    if (!this.#sets.has(cell)) {
      yield* this.source.prepare(cell);
      yield* this.#fetch(cell);
    }
    const set = this.#sets.get(cell);
    if (set) yield* this.prepareSet(set);
  }

  *#fetch(cell: Cell): Steps {
    const baked = this.source.setOf(cell);
    if (baked) this.#sets.set(cell, yield* this.presence.widen(cell, baked));
  }
}
