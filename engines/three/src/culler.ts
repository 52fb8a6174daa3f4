import type { Camera, Layers, Object3D } from "three";
import { type Pass, Passes, type Renderer } from "./render/passes.js";
import { Bindings, type Drawable, type Unbound } from "./scene/bindings.js";
import { isWithin } from "./scene/city-space.js";
import { findCity } from "./scene/embedded.js";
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
    for (const camera of this.#views.keys()) this.removeCamera(camera);
    this.#lastPass = this.#lastView = null;
  }

  /** The renderer asks a mesh's layers before all else, so a hidden mesh costs least there, and no flag need change. */
  #hook(drawable: Drawable): void {
    const { mesh } = drawable;
    OWNERS.get(mesh)?.unbind(mesh);
    OWNERS.set(mesh, this);
    const { layers } = mesh;
    const test = (other: Layers): boolean => (layers.mask & other.mask) !== 0 && !this.#hides(drawable, other);
    Object.defineProperty(layers, "test", { value: test, configurable: true, writable: true });
  }

  #hides(drawable: Drawable, layers: Layers): boolean {
    const pass = this.#passes.current;
    if (!pass || layers !== pass.layers || (pass.drawsShadows && this.keepShadows)) return false;
    if (pass !== this.#lastPass) {
      this.#lastView = this.#viewIn(pass);
      this.#lastPass = pass;
    }
    return this.#lastView?.looks.hides(drawable) ?? false;
  }

  /** Runs at the first mesh of a pass, by when the renderer has brought all matrices up to date. */
  #viewIn(pass: Pass): View | null {
    const view = this.#views.get(pass.camera);
    if (!view || !this.enabled || !isWithin(this.root, pass.scene)) return null;
    if (!pass.participants.includes(view)) {
      view.update(pass.viewer);
      pass.join(view);
    }
    return view;
  }
}
