import { type ArrayCamera, Box3, type Camera, Matrix4, type Object3D, Vector3 } from "three";
import type { CityCuller } from "./culler.js";
import { Neighbourhood } from "./neighbourhood.js";
import { Looks } from "./render/looks.js";
import { union } from "./rules/corners.js";
import { hidesBox } from "./rules/shadows.js";
import { type Bindings, cornerOf, type Drawable } from "./scene/bindings.js";
import { worldToCity } from "./scene/city-space.js";
import type { Cell, CellOccluders, DrawSet, Point } from "./source.js";

export interface ViewOptions {
  /** For the camera of a mirror or a portal: the outdoor surface on which its sight lines begin. */
  surface?: Object3D;
}

export interface Counts {
  /** Objects that are bound, each instance counted. */
  bound: number;
  /** Those of them that the set leaves, before frustum culling. */
  drawn: number;
  /** Those of the drawn ones that lose triangles to their slices. */
  sliced: number;
}

const toCity = new Matrix4();
const eye = new Vector3();
const box = new Box3();

/** How one camera sees one city. */
export class View {
  /** Keeps the present cell, wherever the camera goes. */
  frozen = false;
  /** @internal */
  readonly looks: Looks;
  readonly #neighbourhood: Neighbourhood;
  #cells: readonly Cell[] = [];
  /** One for each of the cells, but none for a surface. */
  #eyes: Point[] = [];
  readonly #occluders = new WeakMap<Cell, { revision: number; found: CellOccluders | undefined }>();
  #touched = 0;
  #presenceRevision = -1;
  #sliceThreshold = Infinity;
  #needsSet = false;
  #needsTrim = false;

  /** @internal */
  constructor(
    readonly city: CityCuller,
    private readonly bindings: Bindings,
    readonly camera: Camera,
    private readonly surface: Object3D | undefined,
    isWebGpu: boolean,
  ) {
    this.looks = new Looks(bindings, city.source, isWebGpu);
    this.#neighbourhood = new Neighbourhood(city.source, bindings.presence, (set) => this.looks.prepare(set));
  }

  /** The camera's cell as of the last frame, or `null` where everything is drawn. */
  get cell(): Cell | null {
    return this.#cells.at(0) ?? null;
  }

  /** The placements that are drawn, or `null` for all. */
  get set(): DrawSet | null {
    return this.looks.set;
  }

  /** How many meshes the last frame had to touch: 0 while the camera stays in its cell. */
  get touched(): number {
    return this.#touched;
  }

  /** Counted when asked for. */
  get counts(): Counts {
    const drawn = [...this.bindings.bound.values()].filter((binding) => cornerOf(binding, this.set) !== undefined);
    const sliced = drawn.filter((binding) => this.looks.isSliced(binding));
    return { bound: this.bindings.bound.size, drawn: drawn.length, sliced: sliced.length };
  }

  /** Does now, as behind a loading screen, all that the next frames would do for the camera's place. */
  warmUp(): void {
    this.locate();
    this.update(this.camera);
    this.prepare(Infinity);
  }

  /** Finds the camera's cell now, without waiting for a frame. */
  locate(): Cell | null {
    for (const object of [this.city.root, this.camera, this.surface]) object?.updateWorldMatrix(true, false);
    if (!this.frozen) this.#enter(this.#findCells(this.camera));
    return this.cell;
  }

  /** Whether the bake's virtual occluders hide a box in the world, such as a car's, from where the camera is now. */
  isHidden(worldBox: Box3): boolean {
    const { enabled, root, source } = this.city;
    if (!enabled || this.surface || worldBox.isEmpty() || !this.locate()) return false;
    const { min, max } = box.copy(worldBox).applyMatrix4(worldToCity(root, toCity));
    return this.#cells.every((cell, at) => {
      const found = this.#occludersOf(cell);
      return found && hidesBox(found, this.#eyes[at], source.cameraMargin, [...min.toArray(), ...max.toArray()]);
    });
  }

  /** @internal */
  update(viewer: Camera): void {
    const { city } = this;
    if (!this.frozen) this.#enter(this.#findCells(viewer));
    const threshold = city.slices ? Math.max(city.sliceThreshold, 0) : Infinity;
    const areSetsStale = this.#presenceRevision !== this.bindings.presence.revision;
    if (areSetsStale || threshold !== this.#sliceThreshold) this.#neighbourhood.restart(areSetsStale);
    this.#presenceRevision = this.bindings.presence.revision;
    this.#sliceThreshold = threshold;

    let { set } = this;
    if (this.#needsSet || areSetsStale) {
      const sets = this.#cells.map((cell) => this.#neighbourhood.setOf(cell));
      this.#needsSet = sets.includes(undefined);
      set = sets.length ? union(sets.map((each) => each ?? null)) : null;
    }
    this.#touched = this.looks.show(set, threshold);
  }

  /** @internal */
  prepare(milliseconds: number): void {
    this.#neighbourhood.prepare(milliseconds);
  }

  /** @internal */
  touch(drawable: Drawable): void {
    this.looks.touch(drawable);
    this.#neighbourhood.restart(false);
  }

  /** @internal */
  apply(): void {
    this.looks.apply();
  }

  /** @internal */
  revert(): void {
    this.looks.revert();
  }

  /** @internal */
  afterPass(isOutermost: boolean): void {
    if (this.#needsTrim) this.looks.trim(this.#neighbourhood.sets);
    this.#needsTrim = false;
    if (isOutermost) this.prepare(this.city.prepareBudget);
  }

  /** They stand for the placements of the cell's set, so they are void while one of those is gone. */
  #occludersOf(cell: Cell): CellOccluders | undefined {
    const { presence } = this.bindings;
    const known = this.#occluders.get(cell);
    if (known?.revision === presence.revision) return known.found;
    const set = this.city.source.setOf(cell);
    if (!set) return undefined;
    const isIntact = ![...set.keys()].some((placement) => presence.isGone(placement));
    const found = isIntact ? this.city.source.occludersOf?.(cell) : undefined;
    this.#occluders.set(cell, { revision: presence.revision, found });
    return found;
  }

  #enter(cells: readonly Cell[]): void {
    if (cells.length === this.#cells.length && cells.every((cell, at) => cell === this.#cells[at])) return;
    this.#cells = cells;
    this.#needsSet = true;
    // A jump leaves the cells for a moment, and comes back to the same ones.
    if (!cells.length) return;
    const around = this.surface ? [] : this.city.source.cells.around(cells[0]);
    this.#neighbourhood.keep([...new Set([...cells, ...around])]);
    this.#needsTrim = true;
  }

  /** None if everything must be drawn. */
  #findCells(viewer: Camera): readonly Cell[] {
    const { cells } = this.city.source;
    worldToCity(this.city.root, toCity);
    if (this.surface) {
      const { min, max } = box.setFromObject(this.surface).applyMatrix4(toCity);
      return cells.covering([min.x, min.y, min.z, max.x, max.y, max.z]) ?? [];
    }
    const found = [];
    this.#eyes = [];
    for (const camera of "isArrayCamera" in viewer ? (viewer as ArrayCamera).cameras : [viewer]) {
      // An orthographic camera's sight lines do not begin at its position.
      if (camera.projectionMatrix.elements[15] !== 0) return [];
      const point = eye.setFromMatrixPosition(camera.matrixWorld).applyMatrix4(toCity).toArray();
      if (!found.length) this.#neighbourhood.follow(point);
      const cell = cells.at(point);
      if (!cell) return [];
      found.push(cell);
      this.#eyes.push(point);
    }
    return found;
  }
}
