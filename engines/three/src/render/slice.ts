import { BufferAttribute, type BufferGeometry, type Mesh } from "three";
import { sliceIndex } from "../rules/corners.js";
import { PartTriangles } from "../rules/parts.js";
import { TriangleDepths } from "../rules/slicing.js";
import type { Drawable } from "../scene/bindings.js";
import { cornersOf, isReadable, positionsOf, transformed } from "../scene/vertices.js";
import type { Corner, SetSource } from "../source.js";
import { StandIn, type Substitute } from "./substitute.js";

interface Range {
  start: number;
  count: number;
}

/** They are shared by all cameras, and kept for as long as the mesh is bound. */
const TABLES = new WeakMap<Drawable, { geometry: BufferGeometry; depths?: TriangleDepths; parts?: PartTriangles }>();

/** What a corner and its parts leave of a mesh, or `null` if that is all of it. */
export function sliceOf(
  drawable: Drawable,
  source: SetSource,
  placement: number,
  corner: Corner,
  isWebGpu: boolean,
): Substitute | null {
  const { mesh, toCity } = drawable;
  const { geometry } = mesh;
  if (!isReadable(geometry) || [geometry.drawRange, ...geometry.groups].some(({ start }) => start % 3)) return null;
  const corners = cornersOf(geometry);
  const { frame, grid } = source.placements[placement];
  const known = TABLES.get(drawable);
  const tables = known?.geometry === geometry ? known : { geometry };
  TABLES.set(drawable, tables);
  const vertices = (): Float64Array => transformed(positionsOf(geometry), toCity);
  let triangles = sliceIndex(corner, 2)
    ? (tables.depths ??= new TriangleDepths(frame, vertices(), corners)).drawn(corner)
    : null;
  const parts = source.partsOf?.(corner);
  if (grid && parts) {
    tables.parts ??= new PartTriangles(
      grid,
      source.boundsMargin + (source.compressionMargin ?? 0),
      vertices(),
      corners,
    );
    triangles = tables.parts.drawn(parts, triangles);
  }
  return triangles && 3 * triangles.length < corners.length ? new Slice(mesh, corners, triangles, isWebGpu) : null;
}

/** A shorter index over the same vertices. Triangles keep their order, so ties in depth fall as before. */
class Slice implements Substitute {
  readonly #standIn: StandIn;
  readonly #isEmpty: boolean;

  constructor(
    private readonly mesh: Mesh,
    corners: ArrayLike<number>,
    triangles: Uint32Array,
    isWebGpu: boolean,
  ) {
    const source = mesh.geometry;
    const index = new (source.attributes.position.count > 0xffff ? Uint32Array : Uint16Array)(3 * triangles.length);
    for (let kept = 0; kept < triangles.length; kept++) {
      const first = 3 * triangles[kept];
      index[3 * kept] = corners[first];
      index[3 * kept + 1] = corners[first + 1];
      index[3 * kept + 2] = corners[first + 2];
    }
    this.#isEmpty = !index.length;
    this.#standIn = new StandIn(source, isWebGpu);
    const { geometry } = this.#standIn;
    geometry.setIndex(new BufferAttribute(index, 1));
    geometry.drawRange = narrowed(source.drawRange, triangles);
    geometry.groups = source.groups.map((group) => narrowed(group, triangles)).filter(({ count }) => count);
  }

  apply(): boolean {
    if (this.mesh.geometry !== this.#standIn.source) return true;
    this.mesh.geometry = this.#standIn.geometry;
    return !this.#isEmpty;
  }

  revert(): void {
    if (this.mesh.geometry === this.#standIn.geometry) this.mesh.geometry = this.#standIn.source;
  }

  dispose(): void {
    this.revert();
    this.#standIn.dispose();
  }
}

/** A range of the whole index, as one of the index of these triangles. */
function narrowed<Kind extends Range>(range: Kind, triangles: Uint32Array): Kind {
  const [start, end] = [range.start, range.start + range.count].map((corner) => {
    let before = 0;
    for (let after = triangles.length; before < after;) {
      const middle = (before + after) >> 1;
      if (3 * triangles[middle] + 3 <= corner) before = middle + 1;
      else after = middle;
    }
    return 3 * before;
  });
  return { ...range, start, count: end - start };
}
