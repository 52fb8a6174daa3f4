import { Shadows } from "../rules/virtual-occluders.js";
import { runsWithin } from "../rules/parts.js";
import type { CellOccluders, Corner, DrawSet, Horizon, Placement, Runs, SetSource, Steps, Suns } from "../source.js";
import { finish } from "../steps.js";
import { FormatError } from "./errors.js";
import { Extras } from "./extras.js";
import { Grid, type GridCell } from "./grid.js";
import { decodeOccluders, readOccluders, type StoredOccluders } from "./occluders.js";
import { readSections } from "./sections.js";
import { readCellSize, readMargins, readPlacements } from "./tables.js";
import { readLayer, type Layer } from "./layer.js";
import { decodeLayer } from "./tile-stream.js";

const LAYERS_KEPT = 32; // the cells round a camera lie in at most nine tiles, and mostly in one
const REBUILT_SETS_KEPT = 4;
const PLACEMENTS_A_STEP = 64;
const CORNERS = 2 ** 24;

interface Decoding {
  readonly steps: Steps<Int32Array[]>;
  sets?: Int32Array[];
}

/** A .pvs file. Its checksums and tables are checked at once, and a tile's layer is decoded when first needed. */
export class Bake implements SetSource {
  readonly placements: readonly Placement[];
  readonly cells: Grid;
  readonly cameraMargin: number;
  readonly boundsMargin: number;
  readonly compressionMargin: number;
  readonly suns: Suns | null;

  /** Called once for each damaged layer, whose cells then draw everything. */
  onError = (error: FormatError): void => {
    console.error(error);
  };

  /** The least recently used comes first. */
  readonly #decodings = new Map<Layer, Decoding>();
  readonly #damaged = new Set<Layer>();
  readonly #extras: Extras;
  /** Each choice of parts that a set has had, and its number, by which equal ones share their index. */
  readonly #choices: (Runs | null)[] = [null];
  readonly #choiceNumbers = new Map<string, number>();
  readonly #occluders: ReadonlyMap<Layer, StoredOccluders>;
  /** The last sets that were rebuilt from virtual occluders, or `null` for a file that stores its sets. */
  readonly #rebuilt: Map<GridCell, DrawSet> | null;

  /** Keeps `data`, which must not change. Throws a FormatError. */
  constructor(data: ArrayBuffer | Uint8Array) {
    const bytes: unknown = data;
    if (!ArrayBuffer.isView(bytes) && !(bytes instanceof ArrayBuffer)) {
      throw new TypeError("A Bake is made from the bytes of a .pvs file. For a URL, use Bake.load");
    }
    const sections = readSections(ArrayBuffer.isView(data) ? data : new Uint8Array(data));
    const { tables } = sections;
    ({
      cameraMargin: this.cameraMargin,
      boundsMargin: this.boundsMargin,
      compressionMargin: this.compressionMargin,
    } = readMargins(tables.conf));
    const placements = readPlacements(tables);
    this.#extras = new Extras(sections.extras, placements.length);
    for (const [index, grid] of this.#extras.grids) placements[index] = { ...placements[index], grid };
    this.placements = placements;
    this.suns = this.#extras.suns;
    const layers = sections.layers.map(readLayer);
    this.cells = new Grid(readCellSize(tables.GRID), layers);
    this.#occluders = readOccluders(sections.occluders, layers);
    this.#rebuilt = sections.rebuildsSets ? new Map() : null;
  }

  static async load(url: string | URL): Promise<Bake> {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`The bake ${String(url)} could not be loaded: HTTP ${response.status}`);
    return new Bake(await response.arrayBuffer());
  }

  /** How many layers are held decoded. */
  get decodedLayers(): number {
    return [...this.#decodings.values()].filter(({ sets }) => sets).length;
  }

  setOf(cell: GridCell): DrawSet | null {
    return finish(this.#assemble(cell));
  }

  *prepare(cell: GridCell): Steps {
    yield* this.#rebuilt ? this.#assemble(cell) : this.#decode(cell.layer);
  }

  occludersOf(cell: GridCell): CellOccluders {
    const stored = this.#occluders.get(cell.layer);
    const records = stored?.records.get(cell.slot);
    return { floor: stored?.floor ?? Infinity, occluders: records ? decodeOccluders(records, cell.bounds) : [] };
  }

  horizonOf(cell: GridCell): Horizon | null {
    return this.#read(cell, (layer, rank) => this.#extras.horizon(layer, rank, cell.bounds));
  }

  castersOf(cell: GridCell): Runs | null {
    return this.#read(cell, (layer, rank) => this.#extras.casters(layer, rank));
  }

  partsOf(corner: Corner): Runs | null {
    return this.#choices[Math.floor(corner / CORNERS)] ?? null;
  }

  #read<Found>({ layer, slot }: GridCell, read: (layer: Layer, rank: number) => Found | null): Found | null {
    try {
      return this.#damaged.has(layer) ? null : read(layer, layer.slots.indexOf(slot));
    } catch (error) {
      this.#giveUp(layer, error);
      return null;
    }
  }

  #giveUp(layer: Layer, error: unknown): void {
    this.#damaged.add(layer);
    this.#decodings.delete(layer);
    if (!(error instanceof FormatError)) throw error;
    this.onError(new FormatError(error.kind, `${error.message}, in the tile (${layer.x}, ${layer.y})`));
  }

  #addParts(cell: GridCell, set: Map<number, Corner>): DrawSet {
    const seen = this.#read(cell, (layer, rank) => this.#extras.parts(layer, rank));
    for (const [placement, { first, stop }] of this.#extras.grids) {
      const corner = set.get(placement);
      if (!seen || corner === undefined) continue;
      const own = runsWithin(seen, first, stop);
      const number = this.#choiceNumbers.get(own.join()) ?? this.#choices.push(own) - 1;
      this.#choiceNumbers.set(own.join(), number);
      set.set(placement, corner + CORNERS * number);
    }
    return set;
  }

  *#assemble(cell: GridCell): Steps<DrawSet | null> {
    const known = this.#rebuilt?.get(cell);
    if (known) return known;
    const entries = (yield* this.#decode(cell.layer))?.[cell.slot];
    if (!entries) return null;
    const set = new Map<number, Corner>();
    for (let at = 0; at < entries.length; at += 2) set.set(entries[at], entries[at + 1]);
    if (!this.#rebuilt) return this.#addParts(cell, set);

    const shadows = new Shadows(this.occludersOf(cell).occluders, cell.bounds, this.cameraMargin);
    for (const [index, { frame }] of this.placements.entries()) {
      const corner = set.get(index) ?? shadows.cornerOf(frame, this.boundsMargin);
      if (corner !== undefined) set.set(index, corner);
      if (index % PLACEMENTS_A_STEP === 0) yield;
    }
    const [oldest] = this.#rebuilt.set(cell, this.#addParts(cell, set)).keys();
    if (this.#rebuilt.size > REBUILT_SETS_KEPT) this.#rebuilt.delete(oldest);
    return set;
  }

  /** Several callers may take turns at one layer, and each goes on where the last one paused. */
  *#decode(layer: Layer): Steps<Int32Array[] | undefined> {
    if (this.#damaged.has(layer)) return undefined;
    const decoding = this.#use(layer);
    try {
      while (!decoding.sets && !this.#damaged.has(layer)) {
        const step = decoding.steps.next();
        if (step.done) decoding.sets = step.value;
        else yield;
      }
    } catch (error) {
      this.#giveUp(layer, error);
    }
    return decoding.sets;
  }

  #use(layer: Layer): Decoding {
    const decoding = this.#decodings.get(layer) ?? { steps: decodeLayer(layer, this.placements) };
    this.#decodings.delete(layer);
    this.#decodings.set(layer, decoding);
    const [oldest] = this.#decodings.keys();
    if (this.#decodings.size > LAYERS_KEPT) this.#decodings.delete(oldest);
    return decoding;
  }
}
