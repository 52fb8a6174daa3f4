// These ask for three's own flags, since `instanceof` fails where a page has two copies of three.

import type { BatchedMesh, InstancedMesh, LOD, Mesh, Object3D } from "three";

export const isMesh = (object: Object3D): object is Mesh => "isMesh" in object;
export const isInstanced = (object: Object3D): object is InstancedMesh => "isInstancedMesh" in object;
export const isBatched = (object: Object3D): object is BatchedMesh => "isBatchedMesh" in object;
export const isLod = (object: Object3D): object is LOD => "isLOD" in object;

/** three's mirrors and waters draw with the shadow maps of the camera that sees them. */
export const isMirror = (object: Object3D): boolean =>
  "isReflector" in object || "isRefractor" in object || "isWater" in object;

/** Whether the shader may put its vertices elsewhere than its geometry says. */
export function deforms(mesh: Mesh): boolean {
  const { geometry } = mesh;
  return "isSkinnedMesh" in mesh || "isInstancedBufferGeometry" in geometry || "position" in geometry.morphAttributes;
}

/** A batch can have holes among its ids, and tells of one only by throwing. */
export function hasInstance(batch: BatchedMesh, instance: number): boolean {
  try {
    return batch.getGeometryIdAt(instance) >= 0;
  } catch {
    return false;
  }
}
