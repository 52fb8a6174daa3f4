// The real optimisers that set-up.ts runs on the city, by the name of the file that each writes.

const KEEP_NODES = "--flatten false --join false --instance false --simplify false";

export const OPTIMISERS = {
  draco: "gltf-transform draco IN OUT",
  meshopt: "gltf-transform meshopt IN OUT",
  quantize: "gltf-transform quantize IN OUT",
  gltfpack: "gltfpack -cc -kn -ke -i IN -o OUT",
  optimize: `gltf-transform optimize IN OUT ${KEEP_NODES} --texture-compress false`,
  "gltfpack-joined": "gltfpack -i IN -o OUT",
  "optimize-joined": "gltf-transform optimize IN OUT --texture-compress false",
  "too-few-bits": "gltfpack -kn -ke -vp 7 -i IN -o OUT",
};
