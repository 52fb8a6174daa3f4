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
  const visit = (node: Object3D, withChildren: boolean): void => {
    const meshes = isMesh(node) ? [node] : primitivesOf(node);
    for (const instance of meshes.length ? instancesOf(meshes[0], onlyInstance) : []) {
      pieces.push({ node, meshes, instance, id: idOf(node, instance) ?? idOf(holderOf(node), instance) });
    }
    const own = new Set<Object3D>(meshes);
    if (withChildren) for (const child of node.children) visitBelow(child, own.has(child));
  };
  const visitBelow = (node: Object3D, isPrimitive: boolean): void => {
    for (const each of isPrimitive ? node.children : [node]) visit(each, true);
  };
  const { parent } = object;
  const isPrimitive = parent !== null && isMesh(object) && isBare(object) && primitivesOf(parent).length > 0;
  if (isPrimitive) visit(parent, false);
  visitBelow(object, isPrimitive);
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

/** An optimiser that quantises a mesh moves it to a nameless child of its node, and scales that. */
function holderOf(node: Object3D): Object3D {
  const { parent } = node;
  const isMoved = parent && !isMesh(parent) && ID_KEY in parent.userData && !("name" in node.userData);
  return isMoved && parent.children.filter((child) => !("name" in child.userData)).length === 1 ? parent : node;
}

/** GLTFLoader makes a Group of a node with several materials. It gives `userData` to nodes, and none to their parts. */
function primitivesOf(node: Object3D): Mesh[] {
  const { userData } = holderOf(node);
  if (!("isGroup" in node) || !(ID_KEY in userData || INSTANCE_IDS_KEY in userData || "name" in userData)) return [];
  const meshes = node.children.filter(isMesh).filter(isBare);
  const layouts = new Set(meshes.map((mesh) => (isInstanced(mesh) ? mesh.count : isBatched(mesh) ? mesh : null)));
  return layouts.size === 1 ? meshes : [];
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
