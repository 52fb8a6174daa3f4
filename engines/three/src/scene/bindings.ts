import type { Matrix4, Mesh, Object3D } from "three";
import { cullsLittle } from "../advice.js";
import { WHOLE } from "../rules/corners.js";
import { Matcher, type Mismatch } from "../rules/matching.js";
import { Presence } from "../rules/presence.js";
import type { Corner, DrawSet, SetSource } from "../source.js";
import { worldToCity } from "./city-space.js";
import { deforms } from "./kinds.js";
import { levelOf, type Piece, piecesIn } from "./pieces.js";
import { isReadable, Measurer } from "./vertices.js";

export type Problem = Mismatch | "unsupported";

/** An object that is always drawn, because it did not bind. */
export interface Unbound {
  readonly object: Object3D;
  readonly instance: number | null;
  readonly problem: Problem;
}

/** A mesh of which something is bound. */
export interface Drawable {
  readonly mesh: Mesh;
  /** A small number that no other drawable has at the time. */
  readonly slot: number;
  /** By instance, or under `null`. */
  readonly bindings: Map<number | null, Binding>;
  /** As it stood when it was bound. */
  readonly toCity: Matrix4;
}

export interface Binding {
  readonly piece: Piece;
  readonly placements: readonly number[];
  readonly drawables: readonly Drawable[];
  /** False for a level of detail that only follows another. */
  readonly isOccluder: boolean;
  /** 0 if it must not be sliced. */
  readonly sliceableTriangles: number;
}

export interface BindingListener {
  added(drawable: Drawable): void;
  changed(drawable: Drawable): void;
  removed(drawable: Drawable): void;
  warned(message: string): void;
}

/** What a set hides of an object, or `undefined` if it hides it all. */
export function cornerOf({ placements }: Binding, set: DrawSet | null): Corner | undefined {
  if (!set) return WHOLE;
  if (placements.length === 1) return set.get(placements[0]);
  return placements.some((placement) => set.has(placement)) ? WHOLE : undefined;
}

/** Which of the scene's objects stand for which placements. */
export class Bindings {
  /** Changes whenever anything is bound or unbound, or declared. */
  get revision(): number {
    return this.#changes + this.presence.revision;
  }

  readonly matcher: Matcher;
  readonly presence: Presence;
  readonly drawables: Map<Mesh, Drawable> = new Map();
  readonly bound = new Map<Piece, Binding>();
  readonly unbound = new Map<Piece, Unbound>();
  readonly #byPlacement = new Map<number, Binding[]>();
  /** Under their node, and under each of their meshes. */
  readonly #pieces = new Map<Object3D, Map<number | null, Piece>>();
  readonly #freeSlots: number[] = [];
  /** Those of the unbound that have an id. */
  readonly #failures = new Set<Piece>();
  #hasWarned = false;
  #changes = 0;

  constructor(
    private readonly root: Object3D,
    private readonly source: SetSource,
    private readonly listener: BindingListener,
  ) {
    this.matcher = new Matcher(source);
    this.presence = new Presence(source, this.#warnIfIdle.bind(this));
  }

  of(placement: number): readonly Binding[] {
    return this.#byPlacement.get(placement) ?? [];
  }

  bind(object: Object3D, instance?: number): Unbound[] {
    this.unbind(object, instance);
    this.root.updateWorldMatrix(true, false);
    object.updateWorldMatrix(true, true);
    const pieces = piecesIn(object, instance);
    const measurer = new Measurer(worldToCity(this.root));
    const failures = new Map<Piece, Problem>();
    for (const piece of pieces) {
      this.#enrol(piece);
      for (const mesh of piece.meshes) mesh.updateWorldMatrix(false, false); // the object's siblings may be among them
      const isSupported = piece.meshes.every((mesh) => isReadable(mesh.geometry) && !deforms(mesh));
      const match = isSupported ? this.matcher.match(piece.id, measurer.boundsOf(piece)) : "unsupported";
      if (typeof match === "string") failures.set(piece, match);
      else this.#add(piece, match, true, measurer);
    }
    for (const [piece, problem] of failures) {
      const leaders = problem === "moved" || problem === "no_match" ? this.#placementsOfOtherLevel(piece) : [];
      if (leaders.length) this.#add(piece, leaders, false, measurer);
      else this.unbound.set(piece, { object: piece.node, instance: piece.instance, problem });
      if (!leaders.length && piece.id !== null && problem !== "unsupported") this.#failures.add(piece);
    }
    return pieces.flatMap((piece) => this.unbound.get(piece) ?? []);
  }

  unbind(object: Object3D, instance?: number): void {
    object.traverse((node) => {
      const pieces = this.#pieces.get(node);
      const chosen = instance === undefined ? [...(pieces?.values() ?? [])] : [pieces?.get(instance)];
      for (const piece of chosen) if (piece) this.#remove(piece);
    });
  }

  clear(): void {
    for (const piece of [...this.bound.keys(), ...this.unbound.keys()]) this.#remove(piece);
  }

  /** Says once that much did not bind, or that the gone placements of a set undo most of what it hides. */
  #warnIfIdle(gone: readonly number[], hiddenAsBaked: number, hidden: number): void {
    const { placements } = this.source;
    if (this.#hasWarned || (2 * hidden >= hiddenAsBaked && 10 * this.#failures.size <= placements.length)) return;
    this.#hasWarned = true;
    const absent = gone.length ? gone : [...placements.keys()].filter((index) => this.presence.isAbsent(index));
    this.listener.warned(
      cullsLittle(
        absent.map((index) => placements[index].name),
        this.#failures.size,
      ),
    );
  }

  #enrol(piece: Piece): void {
    for (const holder of new Set([piece.node, ...piece.meshes])) {
      const earlier = this.#pieces.get(holder)?.get(piece.instance);
      if (earlier) this.#remove(earlier);
      this.#pieces.set(
        holder,
        (this.#pieces.get(holder) ?? new Map<number | null, Piece>()).set(piece.instance, piece),
      );
    }
  }

  #add(piece: Piece, placements: number[], isOccluder: boolean, measurer: Measurer): void {
    const drawables = piece.meshes.map((mesh) => this.drawables.get(mesh) ?? this.#addDrawable(mesh, measurer));
    // A coarser level need not keep to the shape for which the corner was chosen.
    const isSliceable =
      isOccluder &&
      piece.instance === null &&
      !levelOf(piece.node)?.level &&
      !this.source.placements[placements[0]].unusable;
    const corners = piece.meshes.reduce(
      (sum, { geometry }) => sum + (geometry.index ?? geometry.attributes.position).count,
      0,
    );
    const binding = { piece, placements, drawables, isOccluder, sliceableTriangles: isSliceable ? corners / 3 : 0 };
    this.bound.set(piece, binding);
    this.#changes++;
    for (const placement of placements) this.#byPlacement.set(placement, [...this.of(placement), binding]);
    if (isOccluder) this.presence.count(placements, 1);
    for (const drawable of drawables) {
      drawable.bindings.set(piece.instance, binding);
      this.listener.changed(drawable);
    }
  }

  #addDrawable(mesh: Mesh, measurer: Measurer): Drawable {
    const slot = this.#freeSlots.pop() ?? this.drawables.size;
    const drawable: Drawable = { mesh, slot, bindings: new Map(), toCity: measurer.toCity(mesh, null) };
    this.drawables.set(mesh, drawable);
    this.listener.added(drawable);
    return drawable;
  }

  #remove(piece: Piece): void {
    for (const holder of [piece.node, ...piece.meshes]) {
      this.#pieces.get(holder)?.delete(piece.instance);
      if (!this.#pieces.get(holder)?.size) this.#pieces.delete(holder);
    }
    this.unbound.delete(piece);
    this.#failures.delete(piece);
    const binding = this.bound.get(piece);
    if (!binding) return;
    this.bound.delete(piece);
    this.#changes++;
    for (const placement of binding.placements) {
      this.#byPlacement.set(
        placement,
        this.of(placement).filter((other) => other !== binding),
      );
    }
    if (binding.isOccluder) this.presence.count(binding.placements, -1);
    for (const drawable of binding.drawables) {
      drawable.bindings.delete(piece.instance);
      if (drawable.bindings.size) {
        this.listener.changed(drawable);
      } else {
        this.drawables.delete(drawable.mesh);
        this.#freeSlots.push(drawable.slot);
        this.listener.removed(drawable);
      }
    }
  }

  /** A level of detail that the game made follows the first level of its LOD that is bound in full. */
  #placementsOfOtherLevel({ node }: Piece): number[] {
    for (const { object } of levelOf(node)?.lod.levels ?? []) {
      const bindings = piecesIn(object).map(({ node, instance }) => {
        const piece = this.#pieces.get(node)?.get(instance);
        return piece && this.bound.get(piece);
      });
      if (bindings.length && bindings.every((binding) => binding?.isOccluder)) {
        return [...new Set(bindings.flatMap((binding) => binding?.placements ?? []))];
      }
    }
    return [];
  }
}
