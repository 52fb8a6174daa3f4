// "Shadows" in docs/engines.md.

import { type DirectionalLight, type Light, Matrix4, type Object3D, Vector3 } from "three";
import { numbersIn } from "./rules/parts.js";
import type { Bindings, Drawable } from "./scene/bindings.js";
import { worldToCity } from "./scene/city-space.js";
import { isMirror } from "./scene/kinds.js";
import type { Cell, Point, SetSource } from "./source.js";

const toCity = new Matrix4();
const [from, to] = [new Vector3(), new Vector3()];

export const isSun = (light: Object3D): light is DirectionalLight => "isDirectionalLight" in light;

/** The unit direction toward a sun, in city space. */
export function towardSun(sun: DirectionalLight, root: Object3D): Point {
  to.setFromMatrixPosition(sun.matrixWorld).sub(from.setFromMatrixPosition(sun.target.matrixWorld));
  return to.transformDirection(worldToCity(root, toCity)).toArray();
}

/** How far from a point a sun's shadow map is looked up, in the city's metres. */
export function filterReach({ shadow }: DirectionalLight, root: Object3D): number {
  const { camera, mapSize, radius, normalBias } = shadow;
  const texel = Math.max((camera.right - camera.left) / mapSize.x, (camera.top - camera.bottom) / mapSize.y);
  return ((texel / camera.zoom) * (radius + 1) + Math.abs(normalBias)) * worldToCity(root, toCity).getMaxScaleOnAxis();
}

/** The meshes whose shadows one camera needs. */
export class Casters {
  #cells: readonly Cell[] = [];
  #revision = -1;
  #placements: Set<number> | null = null;
  /** Those whose shadows may stand for those of others. */
  #covers: Drawable[] = [];
  #light: Light | null = null;
  #holds = false;

  constructor(
    private readonly source: SetSource,
    private readonly bindings: Bindings,
    private readonly root: Object3D,
  ) {}

  /** The placements that are listed, or `null` for all. */
  get placements(): ReadonlySet<number> | null {
    return this.#placements;
  }

  /** Once a pass. There are no `cells` where an occluder that they see is gone. */
  update(cells: readonly Cell[], scene: Object3D): void {
    this.#light = null;
    if (cells === this.#cells && this.bindings.revision === this.#revision) return;
    [this.#cells, this.#revision, this.#placements] = [cells, this.bindings.revision, null];
    const lists = cells.map((cell) => this.source.castersOf?.(cell));
    if (!cells.length || !lists.every(Boolean) || hasMirror(scene)) return;
    const listed = lists.flatMap((runs) => [...numbersIn(runs ?? [])]);
    if (listed.some((placement) => this.bindings.presence.isGone(placement))) return;
    const covering = listed.filter(
      (each) => this.source.placements[each].hides && !this.source.placements[each].isGround,
    );
    // One that the game draws in some other way may cast nothing.
    if (covering.some((placement) => !this.bindings.of(placement).length)) return;
    this.#placements = new Set(listed);
    this.#covers = covering.flatMap((placement) => this.bindings.of(placement).flatMap(({ drawables }) => drawables));
  }

  /** Whether a light's shadow map can do without a mesh. */
  spare({ bindings }: Drawable, light: Light): boolean {
    if (light !== this.#light) [this.#light, this.#holds] = [light, this.#holdFor(light)];
    const binding = bindings.get(null); // instances cast together
    if (!this.#holds || !binding) return false;
    return !binding.placements.some((placement) => this.#placements?.has(placement));
  }

  #holdFor(light: Light): boolean {
    const { suns } = this.source;
    if (!this.#placements || !suns || !isSun(light) || filterReach(light, this.root) > suns.margin) return false;
    const [x, y, z] = towardSun(light, this.root);
    const isBaked = suns.cones.some(([u, v, w, spread]) => {
      const along = x * u + y * v + z * w;
      return Math.hypot(y * w - z * v, z * u - x * w, x * v - y * u) <= spread * along;
    });
    return isBaked && this.#covers.every(({ mesh }) => mesh.castShadow);
  }
}

function hasMirror(scene: Object3D): boolean {
  let found = false;
  scene.traverse((object) => (found ||= isMirror(object)));
  return found;
}
