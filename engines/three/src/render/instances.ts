import { type BatchedMesh, DynamicDrawUsage, type InstancedBufferAttribute, type InstancedMesh } from "three";
import { hasInstance } from "../scene/kinds.js";
import { StandIn, type Substitute } from "./substitute.js";

export interface Subset extends Substitute {
  hide(instances: ReadonlySet<number>): void;
}

/**
 * Draws some instances of an InstancedMesh, still in one call, from packed copies of its buffers. The renderer prefers a
 * geometry's `instanceMatrix` and `instanceColor` to the mesh's, so the game's own stay as they are.
 */
export class InstancedSubset implements Subset {
  #hidden: ReadonlySet<number> = new Set();
  #standIn: StandIn | null = null;
  #originals: [name: string, buffer: InstancedBufferAttribute][] = [];
  /** Tells whether the game has changed its instances since they were packed. */
  #packedState = "";
  #packedCount = 0;
  #fullCount = 0;

  constructor(private readonly mesh: InstancedMesh) {}

  hide(instances: ReadonlySet<number>): void {
    this.#hidden = instances;
    this.#packedState = "";
  }

  apply(): boolean {
    const { mesh } = this;
    const originals = buffersByInstance(mesh);
    if (!originals) return true;
    const isSame =
      originals.length === this.#originals.length && originals.every(([, each], at) => each === this.#originals[at][1]);
    if (!isSame || this.#standIn?.source !== mesh.geometry) this.#standIn = this.#newStandIn(originals);
    const state = [mesh.count, ...originals.map(([, { version }]) => version)].join();
    if (state !== this.#packedState) this.#pack(this.#standIn);
    this.#packedState = state;
    // The renderer would compute it from the shortened count.
    if (!mesh.boundingSphere) mesh.computeBoundingSphere();
    this.#fullCount = mesh.count;
    mesh.count = this.#packedCount;
    mesh.geometry = this.#standIn.geometry;
    return this.#packedCount > 0;
  }

  revert(): void {
    if (this.mesh.geometry !== this.#standIn?.geometry) return;
    this.mesh.geometry = this.#standIn.source;
    if (this.mesh.count === this.#packedCount) this.mesh.count = this.#fullCount;
  }

  dispose(): void {
    this.revert();
    this.#standIn?.dispose();
    this.#standIn = null;
  }

  #newStandIn(originals: [string, InstancedBufferAttribute][]): StandIn {
    this.dispose();
    this.#originals = originals;
    this.#packedState = "";
    const standIn = new StandIn(this.mesh.geometry);
    const copies = originals.map(([name, buffer]) => [name, buffer.clone().setUsage(DynamicDrawUsage)] as const);
    standIn.geometry.attributes = { ...standIn.source.attributes, ...Object.fromEntries(copies) };
    return standIn;
  }

  #pack({ geometry }: StandIn): void {
    const drawn = [...Array(this.mesh.count).keys()].filter((instance) => !this.#hidden.has(instance));
    for (const [name, original] of this.#originals) {
      const copy = geometry.attributes[name] as InstancedBufferAttribute;
      drawn.forEach((instance, at) => copy.copyAt(at, original, instance));
      copy.clearUpdateRanges();
      copy.addUpdateRange(0, drawn.length * copy.itemSize);
      copy.needsUpdate = true;
    }
    this.#packedCount = drawn.length;
  }
}

/** For WebGPURenderer, whose shaders read the mesh's own buffers: draws the instances up to the last that is seen. */
export class InstancedPrefix implements Subset {
  #hidden: ReadonlySet<number> = new Set();
  #counts: { full: number; drawn: number } | null = null;

  constructor(private readonly mesh: InstancedMesh) {}

  hide(instances: ReadonlySet<number>): void {
    this.#hidden = instances;
  }

  apply(): boolean {
    const { mesh } = this;
    let drawn = mesh.count;
    while (this.#hidden.has(drawn - 1)) drawn--;
    if (!mesh.boundingSphere) mesh.computeBoundingSphere();
    // The renderer builds another shader for a count of 1.
    this.#counts = { full: mesh.count, drawn: Math.min(mesh.count, Math.max(drawn, 2)) };
    mesh.count = this.#counts.drawn;
    return drawn > 0;
  }

  revert(): void {
    if (this.mesh.count === this.#counts?.drawn) this.mesh.count = this.#counts.full;
    this.#counts = null;
  }

  dispose(): void {
    this.revert();
  }
}

/** All that differs from one instance to the next, or `null` if some of it cannot be packed. */
function buffersByInstance(mesh: InstancedMesh): [string, InstancedBufferAttribute][] | null {
  const { instanceMatrix, instanceColor } = mesh;
  const found: [string, InstancedBufferAttribute][] = [];
  for (const [name, buffer] of Object.entries({ instanceMatrix, instanceColor, ...mesh.geometry.attributes })) {
    if (!buffer) continue;
    if ("data" in buffer && "meshPerAttribute" in (buffer.data as object)) return null;
    if (!("meshPerAttribute" in buffer)) continue;
    if (buffer.meshPerAttribute !== 1) return null;
    found.push([name, buffer]);
  }
  return found;
}

/** Hides some instances of a BatchedMesh, and puts the game's own flags back. */
export class BatchedSubset implements Subset {
  #hidden: ReadonlySet<number> = new Set();
  #switchedOff: number[] = [];

  constructor(private readonly batch: BatchedMesh) {}

  hide(instances: ReadonlySet<number>): void {
    this.#hidden = instances;
  }

  apply(): boolean {
    const { batch } = this;
    this.#switchedOff = [...this.#hidden].filter((each) => hasInstance(batch, each) && batch.getVisibleAt(each));
    for (const instance of this.#switchedOff) batch.setVisibleAt(instance, false);
    return this.#switchedOff.length < batch.instanceCount;
  }

  revert(): void {
    for (const each of this.#switchedOff.splice(0))
      if (hasInstance(this.batch, each)) this.batch.setVisibleAt(each, true);
  }

  dispose(): void {
    this.revert();
  }
}
