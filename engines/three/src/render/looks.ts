import { WHOLE } from "../rules/corners.js";
import { type Binding, type Bindings, cornerOf, type Drawable } from "../scene/bindings.js";
import { isBatched, isInstanced } from "../scene/kinds.js";
import type { Corner, DrawSet, SetSource, Steps } from "../source.js";
import { BatchedSubset, InstancedPrefix, InstancedSubset, type Subset } from "./instances.js";
import { sliceOf } from "./slice.js";
import type { Substitute } from "./substitute.js";

/** How each bound mesh is drawn for one camera. */
export class Looks {
  set: DrawSet | null = null;
  /** By slot. */
  readonly #hidden: boolean[] = [];
  readonly #substitutes = new Map<Drawable, Substitute>();
  readonly #subsets = new Map<Drawable, Subset>();
  /** Those in use and those made ahead. `null` stands for a corner that hides no triangle. */
  readonly #slices = new Map<Drawable, Map<Corner, Substitute | null>>();
  readonly #stale = new Set<Drawable>();
  #sliceThreshold = Infinity;
  #isApplied = false;

  constructor(
    private readonly bindings: Bindings,
    private readonly source: SetSource,
    private readonly isWebGpu: boolean,
  ) {}

  hides({ slot }: Drawable): boolean {
    return slot < this.#hidden.length && this.#hidden[slot];
  }

  isSliced(binding: Binding): boolean {
    return binding.piece.instance === null && binding.drawables.some((each) => this.#substitutes.has(each));
  }

  touch(drawable: Drawable): void {
    this.#stale.add(drawable);
  }

  forget(drawable: Drawable): void {
    this.#subsets.get(drawable)?.dispose();
    for (const slice of this.#slices.get(drawable)?.values() ?? []) slice?.dispose();
    for (const table of [this.#substitutes, this.#subsets, this.#slices, this.#stale]) table.delete(drawable);
    this.#setHidden(drawable, false);
  }

  /** Moves on to a set, and returns how many meshes that touched. */
  show(set: DrawSet | null, sliceThreshold: number): number {
    if (sliceThreshold !== this.#sliceThreshold)
      for (const drawable of this.bindings.drawables.values()) this.touch(drawable);
    this.#sliceThreshold = sliceThreshold;
    if (set !== this.set) this.#touchDifferences(this.set, set);
    this.set = set;
    const touched = this.#stale.size;
    if (!touched) return 0;
    for (const drawable of this.#stale) this.#refresh(drawable);
    this.#stale.clear();
    return touched;
  }

  /** Makes the slices that a set will need. */
  *prepare(set: DrawSet): Steps {
    for (const [placement, corner] of set) {
      for (const drawable of this.bindings.of(placement).flatMap((binding) => binding.drawables)) {
        const binding = drawable.bindings.get(null); // it may have been unbound during a pause
        if (!binding || !this.#isCut(binding, corner) || this.#slices.get(drawable)?.has(corner)) continue;
        this.#slice(drawable, binding, corner);
        yield;
      }
    }
  }

  /** Frees the slices that neither the present set nor any of these needs. */
  trim(kept: readonly DrawSet[]): void {
    const sets = this.set ? [this.set, ...kept] : kept;
    for (const [drawable, slices] of this.#slices) {
      const placement = drawable.bindings.get(null)?.placements[0] ?? -1;
      for (const [corner, slice] of slices) {
        if (sets.some((set) => set.get(placement) === corner)) continue;
        slice?.dispose();
        slices.delete(corner);
      }
      if (!slices.size) this.#slices.delete(drawable);
    }
  }

  apply(): void {
    if (this.#isApplied) return;
    this.#isApplied = true;
    for (const [drawable, substitute] of this.#substitutes) this.#setHidden(drawable, !substitute.apply());
  }

  revert(): void {
    if (!this.#isApplied) return;
    this.#isApplied = false;
    for (const substitute of this.#substitutes.values()) substitute.revert();
  }

  dispose(): void {
    for (const drawable of this.bindings.drawables.values()) this.forget(drawable);
    this.set = null;
  }

  #touchDifferences(before: DrawSet | null, after: DrawSet | null): void {
    const touchIfChanged = (binding: Binding): void => {
      const [old, next] = [cornerOf(binding, before), cornerOf(binding, after)];
      const isChanged = old !== next && (old === undefined || next === undefined || this.#isSliceable(binding));
      if (isChanged) for (const drawable of binding.drawables) this.touch(drawable);
    };
    if (!before || !after) {
      this.bindings.bound.forEach(touchIfChanged);
      return;
    }
    for (const [placement, corner] of after) {
      if (before.get(placement) !== corner) this.bindings.of(placement).forEach(touchIfChanged);
    }
    for (const placement of before.keys())
      if (!after.has(placement)) this.bindings.of(placement).forEach(touchIfChanged);
  }

  #refresh(drawable: Drawable): void {
    const binding = drawable.bindings.get(null);
    const corner = binding ? cornerOf(binding, this.set) : WHOLE;
    let substitute = null;
    if (!binding) substitute = this.#subset(drawable);
    else if (corner !== undefined && this.#isCut(binding, corner)) substitute = this.#slice(drawable, binding, corner);
    if (substitute) this.#substitutes.set(drawable, substitute);
    else this.#substitutes.delete(drawable);
    this.#setHidden(drawable, corner === undefined);
  }

  #isSliceable(binding: Binding): boolean {
    return binding.placements.length === 1 && binding.sliceableTriangles > this.#sliceThreshold;
  }

  #isCut(binding: Binding, corner: Corner): boolean {
    return corner !== WHOLE && this.#isSliceable(binding);
  }

  #slice(drawable: Drawable, { placements }: Binding, corner: Corner): Substitute | null {
    const slices = this.#slices.get(drawable) ?? new Map<Corner, Substitute | null>();
    if (!slices.has(corner)) slices.set(corner, sliceOf(drawable, this.source, placements[0], corner, this.isWebGpu));
    this.#slices.set(drawable, slices);
    return slices.get(corner) ?? null;
  }

  #subset(drawable: Drawable): Subset | null {
    const { mesh } = drawable;
    const hidden = new Set<number>();
    for (const [instance, binding] of drawable.bindings) {
      if (instance !== null && cornerOf(binding, this.set) === undefined) hidden.add(instance);
    }
    if (!hidden.size || !(isInstanced(mesh) || isBatched(mesh))) return null;
    const Instanced = this.isWebGpu ? InstancedPrefix : InstancedSubset;
    const subset = this.#subsets.get(drawable) ?? (isInstanced(mesh) ? new Instanced(mesh) : new BatchedSubset(mesh));
    this.#subsets.set(drawable, subset);
    subset.hide(hidden);
    return subset;
  }

  #setHidden({ slot }: Drawable, isHidden: boolean): void {
    while (this.#hidden.length <= slot) this.#hidden.push(false);
    this.#hidden[slot] = isHidden;
  }
}
