import { type LOD, Matrix4, type Mesh, type Object3D } from "three";
import { hasInstance, isBatched, isInstanced, isLod, isMesh } from "./kinds.js";

const ID_KEY = "urban_pvs_id";
const INSTANCE_IDS_KEY = "urban_pvs_ids";
const IDENTITY = new Matrix4();

/** What docs/engines.md calls an object: one mesh at one transform, which three.js may hold as a mesh a material. */
export interface Piece {
  readonly node: Object3D;
  readonly meshes: readonly Mesh[];
  readonly instance: number | null;
  readonly id: string | null;
}

/** The piece that an object is or is part of, and all pieces below it. */
export function piecesIn(object: Object3D, onlyInstance?: number): Piece[] {
  const pieces: Piece[] = [];
  const taken = new Set<Object3D>();
  const visit = (node: Object3D): void => {
    const meshes = taken.has(node) ? [] : isMesh(node) ? [node] : primitivesOf(node);
    for (const mesh of meshes) taken.add(mesh);
    for (const instance of meshes.length ? instancesOf(meshes[0], onlyInstance) : []) {
      pieces.push({ node, meshes, instance, id: idOf(node, instance) });
    }
  };
  for (const above of isMesh(object) ? [object.parent?.parent, object.parent] : []) {
    if (above && !taken.has(object) && primitivesOf(above).some((mesh) => mesh === object)) visit(above);
  }
  object.traverse(visit);
  return pieces;
}

/** The nearest LOD above a node, and which of its levels the node belongs to. */
export function levelOf(node: Object3D): { lod: LOD; level: number } | null {
  const { parent } = node;
  if (!parent) return null;
  if (!isLod(parent)) return levelOf(parent);
  const level = parent.levels.findIndex(({ object }) => object === node);
  return level < 0 ? null : { lod: parent, level };
}

/** GLTFLoader makes a Group of a node with several materials. It gives `userData` to nodes, and none to their parts. */
function primitivesOf(node: Object3D): Mesh[] {
  const { userData } = node;
  let meshes: Mesh[] = [];
  if (!("isGroup" in node)) meshes = ID_KEY in userData && !isMesh(node) ? movedByOptimiser(node) : [];
  else if (ID_KEY in userData || INSTANCE_IDS_KEY in userData || "name" in userData)
    meshes = node.children.filter(isMesh).filter(isBare);
  const layouts = new Set(meshes.map((mesh) => (isInstanced(mesh) ? mesh.count : isBatched(mesh) ? mesh : null)));
  return layouts.size === 1 ? meshes : [];
}

/** An optimiser that quantises a mesh moves it to nameless children of its node, which it scales alike. */
function movedByOptimiser(node: Object3D): Mesh[] {
  const parts = node.children.filter(({ userData }) => !(ID_KEY in userData || "name" in userData));
  return parts
    .filter((part) => part.matrix.equals(parts[0].matrix))
    .flatMap((part) => (isMesh(part) ? [part] : part.children.filter(isMesh).filter(isBare)));
}

function isBare(mesh: Mesh): boolean {
  return !(ID_KEY in mesh.userData || "name" in mesh.userData) && mesh.matrix.equals(IDENTITY);
}

function instancesOf(mesh: Mesh, only?: number): (number | null)[] {
  const upTo = (count: number): number[] =>
    only === undefined ? [...Array(count).keys()] : Number.isInteger(only) && only >= 0 && only < count ? [only] : [];
  if (isInstanced(mesh)) return upTo(mesh.count);
  if (!isBatched(mesh)) return only === undefined ? [null] : [];
  const found = [];
  for (const instance of upTo(mesh.maxInstanceCount)) {
    if (found.length < mesh.instanceCount && hasInstance(mesh, instance)) found.push(instance);
  }
  return found;
}

function idOf({ userData }: Object3D, instance: number | null): string | null {
  const ids: unknown = userData[INSTANCE_IDS_KEY];
  const id: unknown = instance !== null && Array.isArray(ids) ? ids[instance] : userData[ID_KEY];
  return id === undefined || id === null ? null : typeof id === "string" ? id : JSON.stringify(id);
}
