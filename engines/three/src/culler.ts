import type { Camera, Layers, Light, LightShadow, Object3D } from "three";
import { Mover } from "./mover.js";
import { type Pass, Passes, type Renderer } from "./render/passes.js";
import { Bindings, type Drawable, type Unbound } from "./scene/bindings.js";
import { isWithin } from "./scene/city-space.js";
import { findCity } from "./scene/embedded.js";
import { isMirror } from "./scene/kinds.js";
import type { Placement, SetSource } from "./source.js";
import { View, type ViewOptions } from "./view.js";

export interface CullerOptions extends Partial<
  Pick<CityCuller, "enabled" | "slices" | "sliceThreshold" | "keepShadows" | "prepareBudget" | "onWarning">
> {
  /** Where the sets come from. By default it is the bake that the loaded .glb holds. */
  source?: SetSource;
}

/** The culler that each mesh obeys. */
const OWNERS = new WeakMap<Object3D, CityCuller>();

/** Culls one city, for each of the cameras that it is given. */
export class CityCuller {
  /** The node in whose space the bake lies. It may be moved, turned and scaled. */
  readonly root: Object3D;
  readonly source: SetSource;
  enabled: boolean;
  slices: boolean;
  /** Only an object with more triangles than this is sliced. */
  sliceThreshold: number;
  /** Whether hidden objects cast shadows. */
  keepShadows: boolean;
  /** Milliseconds after each frame for preparing the cells round a camera. */
  prepareBudget: number;
  /** Is told once if what is missing or did not bind stops most culling. By default the console is. */
  onWarning: (message: string) => void;

  readonly #passes: Passes;
  readonly #bindings: Bindings;
  readonly #views = new Map<Camera, View>();
  readonly #movers = new Map<Object3D, Mover>();
  readonly #renderer: Renderer;
  #lastPass: Pass | null = null;
  #lastView: View | null = null;

  /** Binds all that is in `city`. */
  constructor(renderer: Renderer, city: Object3D, options: CullerOptions = {}) {
    if (!("isWebGLRenderer" in renderer || "isWebGPURenderer" in renderer))
      throw new TypeError("A CityCuller needs a WebGLRenderer or a WebGPURenderer as its first argument");
    if (!("isObject3D" in city)) throw new TypeError("A CityCuller needs an Object3D, such as gltf.scene, as its city");
    const { root, bake } = options.source ? { root: city, bake: options.source } : findCity(city);
    this.root = root;
    this.source = bake;
    this.enabled = options.enabled ?? true;
    this.slices = options.slices ?? true;
    this.sliceThreshold = options.sliceThreshold ?? 256;
    this.keepShadows = options.keepShadows ?? true;
    this.prepareBudget = options.prepareBudget ?? 1;
    this.onWarning = options.onWarning ?? console.warn.bind(console);
    this.#renderer = renderer;
    this.#passes = Passes.of(renderer);
    this.#bindings = new Bindings(root, bake, {
      added: (drawable) => {
        this.#hook(drawable);
      },
      changed: (drawable) => {
        for (const view of this.#views.values()) view.touch(drawable);
      },
      removed: (drawable) => {
        for (const view of this.#views.values()) view.looks.forget(drawable);
        Reflect.deleteProperty(drawable.mesh.layers, "test");
        OWNERS.delete(drawable.mesh);
      },
      warned: (message) => {
        this.onWarning(message);
      },
    });
    this.bind(city);
  }

  /** What did not bind, and so is always drawn. */
  get unbound(): Unbound[] {
    return [...this.#bindings.unbound.values()];
  }

  /** The occluders that nothing is bound to. What may lie behind them is drawn. */
  get gone(): Placement[] {
    return this.source.placements.filter((_, index) => this.#bindings.presence.isGone(index));
  }

  /** Culls for this camera from now on. Any other camera draws everything. */
  addCamera(camera: Camera, { surface }: ViewOptions = {}): View {
    if (!("isCamera" in camera)) throw new TypeError("addCamera needs a Camera");
    this.removeCamera(camera);
    const view = new View(this, this.#bindings, camera, surface, this.#passes.isWebGpu);
    this.#views.set(camera, view);
    return view;
  }

  removeCamera(camera: Camera): void {
    this.#views.get(camera)?.looks.dispose();
    this.#views.delete(camera);
  }

  /**
   * Culls an object that moves, or a light with a `distance`, wherever it is in the scene. `onChange` is told after a
   * frame in which all cameras have lost sight of it and of its shadow, or one has found it again.
   */
  addMover(object: Object3D, onChange: (isSeen: boolean) => void = () => undefined): Mover {
    this.removeMover(object);
    this.unbind(object);
    const mover = new Mover(object, onChange);
    this.#movers.set(object, mover);
    for (const { layers } of mover.members) hook(layers, (other) => this.#hidesMover(mover, other));
    return mover;
  }

  removeMover(object: Object3D): void {
    for (const { layers } of this.#movers.get(object)?.members ?? []) Reflect.deleteProperty(layers, "test");
    this.#movers.delete(object);
  }

  /** Binds an object and all below it as they stand now, or one instance of it. Returns what did not bind. */
  bind(object: Object3D, instance?: number): Unbound[] {
    const pass = this.#passes.current; // the game may call this from a render callback
    pass?.revert();
    const failures = this.#bindings.bind(object, instance);
    pass?.apply();
    return failures;
  }

  /** For what the game moves, hides, destroys or makes transparent. */
  unbind(object: Object3D, instance?: number): void {
    this.#bindings.unbind(object, instance);
  }

  /** For an occluder that the game draws in some other way, such as ground drawn as terrain. */
  declarePresent(id: string, isPresent = true): void {
    const placement = this.#bindings.matcher.indexOf(id);
    if (placement === undefined) throw new RangeError(`The bake has no placement with the id ${JSON.stringify(id)}`);
    this.#bindings.presence.declare(placement, isPresent);
  }

  /** Leaves the scene as it was found. */
  dispose(): void {
    this.#bindings.clear();
    for (const object of this.#movers.keys()) this.removeMover(object);
    for (const camera of this.#views.keys()) this.removeCamera(camera);
    this.#lastPass = this.#lastView = null;
  }

  /** The renderer asks a mesh's layers before all else, so a hidden mesh costs least there, and no flag need change. */
  #hook(drawable: Drawable): void {
    const { mesh } = drawable;
    OWNERS.get(mesh)?.unbind(mesh);
    OWNERS.set(mesh, this);
    hook(mesh.layers, (other) => this.#hides(drawable, other));
  }

  #hides(drawable: Drawable, layers: Layers): boolean {
    const pass = this.#passes.current;
    const view = this.#viewFor(layers);
    if (!pass || !view) return false;
    if (!pass.drawsShadows || !this.keepShadows) return view.looks.hides(drawable);
    return pass.light !== null && view.casters.spare(drawable, pass.light);
  }

  #hidesMover(mover: Mover, layers: Layers): boolean {
    return this.#viewFor(layers)?.unseen.has(mover) ?? false;
  }

  #viewFor(layers: Layers): View | null {
    const pass = this.#passes.current;
    if (!pass || layers !== pass.layers) return null;
    if (pass !== this.#lastPass) {
      this.#lastPass = pass;
      this.#lastView = this.#viewIn(pass);
      if (this.#movers.size) pass.afterwards.push(this.#tellMovers.bind(this, this.#lastView));
    }
    return this.#lastView;
  }

  /** The lights that cast shadows, or `null` if their maps may serve other cameras or later frames. */
  #shadowLights(scene: Object3D): Light[] | null {
    const lights: Light[] = [];
    let areReused = this.#passes.reusesShadows;
    if (!this.#movers.size || !(this.#renderer.shadowMap as { enabled?: boolean }).enabled) return lights;
    scene.traverseVisible((object) => {
      areReused ||= isMirror(object) || (object as { shadow?: LightShadow }).shadow?.autoUpdate === false;
      if (object.castShadow && "isLight" in object) lights.push(object as Light);
    });
    const isManual = (this.#renderer.shadowMap as { autoUpdate?: boolean }).autoUpdate === false;
    return lights.length && (areReused || isManual || this.#passes.isWebGpu) ? null : lights;
  }

  /** Only the cameras that were added count, unless culling is off. */
  #tellMovers(drawn: View | null): void {
    const views = [...this.#views.values()];
    for (const mover of this.#movers.values()) {
      const isSeen = !drawn || !views.every(({ unseen }) => unseen.has(mover));
      if (isSeen === mover.isSeen || (!drawn && this.enabled)) continue;
      mover.isSeen = isSeen;
      mover.onChange(isSeen);
    }
  }

  /** Runs at the first mesh of a pass, by when the renderer has brought all matrices up to date. */
  #viewIn(pass: Pass): View | null {
    const view = this.#views.get(pass.camera);
    if (!view || !this.enabled || !isWithin(this.root, pass.scene)) return null;
    if (!pass.participants.includes(view)) {
      view.update(pass.viewer);
      view.updateRest(pass.scene, this.#movers.values(), this.#shadowLights(pass.scene));
      pass.join(view);
    }
    return view;
  }
}

function hook(layers: Layers, hides: (other: Layers) => boolean): void {
  const test = (other: Layers): boolean => (layers.mask & other.mask) !== 0 && !hides(other);
  Object.defineProperty(layers, "test", { value: test, configurable: true, writable: true });
}
