import type { Object3D } from "three";
import { NO_BAKE } from "../advice.js";
import { Bake } from "../format/bake.js";
import { corrupt } from "../format/errors.js";

const DATA_KEY = "urban_pvs_data";

/** The bake that a loaded .glb holds, and the node in whose space it lies. */
export function findCity(scene: Object3D): { root: Object3D; bake: Bake } {
  const roots: Object3D[] = [];
  scene.traverse((node) => {
    if (DATA_KEY in node.userData) roots.push(node);
  });
  if (!roots.length) throw new Error(`${describe(scene)} ${NO_BAKE}`);
  const text: unknown = roots[0].userData[DATA_KEY];
  if (roots.some((root) => root.userData[DATA_KEY] !== text)) {
    throw new Error(`${describe(scene)} holds several different bakes. Give each city a CityCuller of its own`);
  }
  // Districts that each carry the bake may come and go, so none of them is the root.
  return { root: roots.length > 1 ? scene : roots[0], bake: new Bake(decodeBase64(text)) };
}

function describe(scene: Object3D): string {
  return scene.name ? JSON.stringify(scene.name) : "The scene";
}

function decodeBase64(text: unknown): Uint8Array {
  let binary;
  try {
    binary = atob(text as string);
  } catch {
    throw corrupt(`${DATA_KEY} is not base64`);
  }
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}
