// What to tell a game whose city has been through an optimiser.

const KEEP_NODES =
  "gltfpack -kn -ke or gltf-transform optimize --flatten false --join false --instance false --simplify false";

export const NO_BAKE =
  `holds no bake. If an optimiser dropped it, keep the nodes, with ${KEEP_NODES}. ` +
  'Otherwise export the .glb with Urban PVS, or pass { source: await Bake.load("city.pvs") }';

export function cullsLittle(missing: readonly string[], failures: number): string {
  const names = missing.slice(0, 3).map((name) => JSON.stringify(name));
  return (
    `Urban PVS culls little: it misses baked objects such as ${names.join(", ")}, and ${failures} with an id did not bind. ` +
    "If the meshes were compressed, keep more bits, with gltfpack -vp 16 or gltf-transform --quantize-position 16. " +
    `If they were joined, keep them apart, with ${KEEP_NODES}. ` +
    "If they were changed, bake and export again. If the game draws one in another way, call declarePresent."
  );
}
