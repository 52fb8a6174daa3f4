import { Shadows } from "../rules/shadows.js";
import type { CellOccluders, Corner, DrawSet, Placement, SetSource, Steps } from "../source.js";
import { finish } from "../steps.js";
import { FormatError } from "./errors.js";
import { Grid, type GridCell } from "./grid.js";
import { decodeOccluders, readOccluders, type StoredOccluders } from "./occluders.js";
import { readSections } from "./sections.js";
import { readCellSize, readMargins, readPlacements } from "./tables.js";
import { readLayer, type Layer } from "./layer.js";
import { decodeLayer } from "./tile-stream.js";

const LAYERS_KEPT = 32; // the cells round a camera lie in at most nine tiles, and mostly in one
const REBUILT_SETS_KEPT = 4;
const PLACEMENTS_A_STEP = 64;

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

  /** Called once for each damaged layer, whose cells then draw everything. */
  onError = (error: FormatError): void => {
    console.error(error);
  };

  /** The least recently used comes first. */
  readonly #decodings = new Map<Layer, Decoding>();
  readonly #damaged = new Set<Layer>();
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
    this.placements = readPlacements(tables);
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

  *#assemble(cell: GridCell): Steps<DrawSet | null> {
    const known = this.#rebuilt?.get(cell);
    if (known) return known;
    const entries = (yield* this.#decode(cell.layer))?.[cell.slot];
    if (!entries) return null;
    const set = new Map<number, Corner>();
    for (let at = 0; at < entries.length; at += 2) set.set(entries[at], entries[at + 1]);
    if (!this.#rebuilt) return set;

    const shadows = new Shadows(this.occludersOf(cell).occluders, cell.bounds, this.cameraMargin);
    for (const [index, { frame }] of this.placements.entries()) {
      const corner = set.get(index) ?? shadows.cornerOf(frame, this.boundsMargin);
      if (corner !== undefined) set.set(index, corner);
      if (index % PLACEMENTS_A_STEP === 0) yield;
    }
    const [oldest] = this.#rebuilt.set(cell, set).keys();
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
      this.#damaged.add(layer);
      this.#decodings.delete(layer);
      if (!(error instanceof FormatError)) throw error;
      this.onError(new FormatError(error.kind, `${error.message}, in the tile (${layer.x}, ${layer.y})`));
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
