import { type ArrayCamera, Box3, type Camera, type Light, Matrix4, type Object3D, type Sphere, Vector3 } from "three";
import { Casters, filterReach, isSun, towardSun } from "./casters.js";
import { coverByOutlines } from "./cover.js";
import type { CityCuller } from "./culler.js";
import { Mover } from "./mover.js";
import { Neighbourhood } from "./neighbourhood.js";
import { Looks } from "./render/looks.js";
import { union } from "./rules/corners.js";
import { isUnderHorizon, shadowOf } from "./rules/horizons.js";
import { hidesBox } from "./rules/virtual-occluders.js";
import { type Bindings, cornerOf, type Drawable } from "./scene/bindings.js";
import { worldToCity } from "./scene/city-space.js";
import type { Box, Cell, CellOccluders, DrawSet, Horizon, Point } from "./source.js";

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

/** What hides things that move from a cell. */
interface Screens {
  readonly occluders: CellOccluders | undefined;
  readonly horizon: Horizon | null | undefined;
}

const NO_CELLS: readonly Cell[] = [];
const toCity = new Matrix4();
const eye = new Vector3();
const box = new Box3();

/** How one camera sees one city. */
export class View {
  /** Keeps the present cell, wherever the camera goes. */
  frozen = false;
  /** @internal */
  readonly looks: Looks;
  /** @internal */
  readonly casters: Casters;
  /** The movers that it did not see in its last frame. @internal */
  readonly unseen = new Set<Mover>();
  readonly #neighbourhood: Neighbourhood;
  readonly #lowest: number;
  #cells: readonly Cell[] = [];
  /** One for each of the cells, but none for a surface. */
  #eyes: Point[] = [];
  readonly #screens = new WeakMap<Cell, { revision: number; found: Screens | null }>();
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
    this.casters = new Casters(city.source, bindings, city.root);
    this.#lowest = city.source.placements.reduce(
      (z, each) => (each.unusable ? z : Math.min(z, each.bounds[2])),
      Infinity,
    );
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

  /** Whether a box or a sphere in the world, such as a car's or a lamp's, is hidden from where the camera is now. */
  isHidden(bounds: Box3 | Sphere): boolean {
    const { enabled, root } = this.city;
    if (!enabled || bounds.isEmpty() || !this.locate()) return false;
    const { min, max } = ("radius" in bounds ? bounds.getBoundingBox(box) : box.copy(bounds)).applyMatrix4(
      worldToCity(root, toCity),
    );
    return this.#hides([min.x, min.y, min.z, max.x, max.y, max.z]);
  }

  /** Finds the casters, and the movers that are hidden with their shadows. `lights` cast those. @internal */
  updateRest(scene: Object3D, movers: Iterable<Mover>, lights: readonly Light[] | null): void {
    const { root, source } = this.city;
    if (source.suns)
      this.casters.update(this.#cells.every((cell) => this.#screensOf(cell)) ? this.#cells : NO_CELLS, scene);
    const suns = lights?.filter(isSun).map((sun) => ({ toward: towardSun(sun, root), reach: filterReach(sun, root) }));
    worldToCity(root, toCity);
    const inCity = (mover: Mover): Box | null => {
      const found = mover.bounds(box)?.applyMatrix4(toCity);
      return found ? [found.min.x, found.min.y, found.min.z, found.max.x, found.max.y, found.max.z] : null;
    };
    const lamps = lights?.filter((light) => !isSun(light)).map((light) => inCity(new Mover(light, () => undefined)));
    const seenLamps = lamps?.filter((lamp) => !lamp || !this.#hides(lamp));
    const hidesShadows = (own: Box): boolean =>
      Boolean(
        seenLamps?.every((lamp) => lamp && [0, 1, 2].some((at) => lamp[at] > own[at + 3] || own[at] > lamp[at + 3])),
      ) &&
      Boolean(
        suns?.every(({ toward, reach }) =>
          shadowOf(own, toward, this.#lowest, reach)?.every((each) => this.#hides(each)),
        ),
      );
    this.unseen.clear();
    for (const mover of movers) {
      const own = inCity(mover);
      if (own && this.#hides(own) && (!mover.castsShadow || hidesShadows(own))) this.unseen.add(mover);
    }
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

  #hides(target: Box): boolean {
    const hidesFrom = (cell: Cell, at: number): boolean => {
      const { horizon, occluders } = this.#screensOf(cell) ?? {};
      if (horizon && isUnderHorizon(horizon, target)) return true;
      if (!occluders?.occluders.length || this.surface) return false;
      return hidesBox(occluders, this.#eyes[at], this.city.source.cameraMargin, target);
    };
    return this.#cells.length > 0 && this.#cells.every(hidesFrom);
  }

  /** They stand for the placements of the cell's set, so they are void while one of those is gone. */
  #screensOf(cell: Cell): Screens | null {
    const [{ presence }, { source }] = [this.bindings, this.city];
    const known = this.#screens.get(cell);
    if (known?.revision === presence.revision) return known.found;
    const set = source.setOf(cell);
    if (!set) return null;
    const isIntact = ![...set.keys()].some((placement) => presence.isGone(placement));
    const found = isIntact ? { occluders: source.occludersOf?.(cell), horizon: source.horizonOf?.(cell) } : null;
    this.#screens.set(cell, { revision: presence.revision, found });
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
      const bounds: Box = [min.x, min.y, min.z, max.x, max.y, max.z];
      return cells.covering(bounds) ?? coverByOutlines(cells, bounds) ?? [];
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
