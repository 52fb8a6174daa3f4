import { BufferGeometry } from "three";

/** Makes a mesh draw less, for the length of one camera's pass. The game never sees it outside that pass. */
export interface Substitute {
  /** False if nothing of the mesh is left. */
  apply(): boolean;
  revert(): void;
  dispose(): void;
}

/** A geometry that shares another's buffers, but for those that it is given in their place. */
export class StandIn {
  readonly geometry = new BufferGeometry();

  constructor(
    readonly source: BufferGeometry,
    private readonly isWebGpu = false,
  ) {
    // Equal bounds keep frustum culling, and the order of drawing, as they are without the stand-in.
    if (!source.boundingSphere) source.computeBoundingSphere();
    const { name, index, attributes, groups, drawRange, boundingBox, boundingSphere, userData } = source;
    Object.assign(this.geometry, { name, index, attributes, groups, drawRange, boundingBox, boundingSphere, userData });
    source.addEventListener("dispose", this.#followDisposal);
  }

  /** Frees only the buffers that are its own. */
  dispose(): void {
    const { geometry, source } = this;
    source.removeEventListener("dispose", this.#followDisposal);
    if (geometry.index === source.index) geometry.index = null;
    if (this.isWebGpu) {
      // Disposing of the geometry would free all that it was drawn with. Older releases collect the index as garbage.
      (geometry.index as { dispose?(): void } | null)?.dispose?.();
      return;
    }
    const own = Object.entries(geometry.attributes).filter(([name, buffer]) => buffer !== source.attributes[name]);
    geometry.attributes = Object.fromEntries(own);
    geometry.dispose();
  }

  readonly #followDisposal = (): void => {
    this.geometry.dispose();
  };
}
