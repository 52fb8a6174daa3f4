import { Box3, type Light, type Mesh, type Object3D, type PointLight, type SkinnedMesh, Sphere } from "three";
import { isInstanced, isBatched, isMesh } from "./scene/kinds.js";

const part = new Box3();
const range = new Sphere();

const isLight = (object: Object3D): object is Light => "isLight" in object;

/** An object that moves, or a local light, with all the meshes and lights that were under it when it was added. */
export class Mover {
  /** Whether some camera saw it, its light or its shadow in the last frame that it drew. */
  isSeen = true;
  /** @internal */
  readonly members: (Mesh | Light)[] = [];

  /** @internal */
  constructor(
    readonly object: Object3D,
    readonly onChange: (isSeen: boolean) => void,
  ) {
    object.traverse((each) => (isMesh(each) || isLight(each)) && this.members.push(each));
  }

  /** Round its meshes and the ranges of its lights, in the world. `null` where that is not known. @internal */
  bounds(box: Box3): Box3 | null {
    box.makeEmpty();
    for (const member of this.members) {
      if (isMesh(member)) {
        if (!member.frustumCulled) return null; // the game says that the bounds do not hold
        const holder =
          isInstanced(member) || isBatched(member) || "isSkinnedMesh" in member
            ? (member as SkinnedMesh)
            : member.geometry;
        if (!holder.boundingBox) holder.computeBoundingBox();
        box.union(part.copy(holder.boundingBox ?? part.makeEmpty()).applyMatrix4(member.matrixWorld));
      } else {
        range.radius = (member as Partial<PointLight>).distance ?? 0;
        if (!range.radius) return null;
        range.center.setFromMatrixPosition(member.matrixWorld);
        box.union(range.getBoundingBox(part));
      }
    }
    return box.isEmpty() ? null : box;
  }

  /** @internal */
  get castsShadow(): boolean {
    return this.members.some((member) => isMesh(member) && member.castShadow);
  }
}
