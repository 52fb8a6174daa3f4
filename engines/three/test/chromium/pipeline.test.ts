// The city with its own materials, lights and animation, plain and through the real optimisers.

import * as THREE from "three";
import { MeshoptDecoder } from "three/addons/libs/meshopt_decoder.module.js";
import { DRACOLoader } from "three/addons/loaders/DRACOLoader.js";
import { type GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { afterAll, expect, inject, test } from "vitest";
import { type Bake, CityCuller } from "../../src/index.js";
import { findCity } from "../../src/scene/embedded.js";
import { loadCity, Stage, tallyDifferences, tint, walk } from "./stage.js";

const [WIDTH, HEIGHT] = [256, 144];
const stage = new Stage(WIDTH, HEIGHT);
const draco = new DRACOLoader().setDecoderPath("/node_modules/three/examples/jsm/libs/draco/gltf/");
const loader = new GLTFLoader().setDRACOLoader(draco).setMeshoptDecoder(MeshoptDecoder);
stage.camera.near = 0.05; // indoors, walls come near
stage.camera.updateProjectionMatrix();
afterAll(() => {
  draco.dispose();
  stage.dispose();
});

const load = (name: string): Promise<GLTF> => loader.loadAsync(`/build/test/${name}.glb`);

/** How many objects are hidden, summed over the walk, and what the culler warned of. */
function walkThrough(city: THREE.Object3D, source?: Bake): { hidden: number; unbound: number; warnings: string[] } {
  const warnings: string[] = [];
  const culler = new CityCuller(stage.renderer, city, {
    source,
    slices: false,
    onWarning: (text) => warnings.push(text),
  });
  const view = culler.addCamera(stage.camera);
  let hidden = 0;
  for (const pose of walk) {
    stage.look(pose);
    view.locate();
    view.update(stage.camera);
    hidden += view.counts.bound - view.counts.drawn;
  }
  const unbound = culler.unbound.length;
  culler.dispose();
  return { hidden, unbound, warnings };
}

const plain = await load("city");
const { hidden: hiddenInPlain, unbound: unboundInPlain } = walkThrough(plain.scene);
const contentsOf = ({ scene, animations }: GLTF): number[] => [
  scene.getObjectsByProperty("isLight", true).length,
  animations.length,
];

test.each(["draco", "meshopt", "quantize", "gltfpack", "optimize"])("after %s, as much is hidden", async (name) => {
  const file = await load(name);
  const { hidden, unbound, warnings } = walkThrough(file.scene);
  console.log(`${name} hides ${(hidden / hiddenInPlain).toFixed(4)} of ${hiddenInPlain / walk.length} objects a frame`);
  expect([warnings, unbound]).toEqual([[], unboundInPlain]);
  expect(hiddenInPlain).toBeGreaterThan(0);
  expect(hidden).toBeGreaterThanOrEqual(0.95 * hiddenInPlain);
  expect(contentsOf(file)).toEqual(contentsOf(plain));
});

test.each(["city", "draco", "gltfpack"])("in %s.glb, culling changes no frame", async (name) => {
  const { scene: city, animations } = await load(name);
  const mixer = new THREE.AnimationMixer(city);
  for (const clip of animations) mixer.clipAction(clip).play();
  tint(city);
  stage.scene.add(city);
  const culler = new CityCuller(stage.renderer, city);
  culler.addCamera(stage.camera);
  const tally = { frames: 0, missed: 0, hairline: 0, calls: 0, without: 0 };
  for (let number = 0; number < walk.length; number += inject("frameStep")) {
    stage.look(walk[number]);
    mixer.setTime(number / 24);
    culler.enabled = false;
    const expected = stage.draw();
    culler.enabled = true;
    const frame = stage.draw();
    const { missed, hairline } = tallyDifferences(frame, expected, WIDTH);
    if (missed) console.log(`Frame ${number} of ${name} misses ${missed} pixels`);
    Object.assign(tally, {
      frames: tally.frames + 1,
      missed: tally.missed + missed,
      hairline: tally.hairline + hairline,
    });
    Object.assign(tally, { calls: tally.calls + frame.calls, without: tally.without + expected.calls });
  }
  culler.dispose();
  stage.scene.remove(city);
  console.log(`${name}, with ${contentsOf(plain).join(" lights and ")} animations: ${JSON.stringify(tally)}`);
  expect(tally.missed).toBe(0);
  expect(tally.calls).toBeLessThan(tally.without);
});

test.each(["gltfpack-joined", "optimize-joined"])("%s drops the bake, and the error names the flags", async (name) => {
  const { scene } = await load(name);
  expect(() => new CityCuller(stage.renderer, scene)).toThrow(/holds no bake.*optimiser.*-kn -ke.*--join false/);
});

test("joined meshes under a bake from elsewhere give one warning with the flags", async () => {
  const { warnings } = walkThrough((await load("gltfpack-joined")).scene, findCity(await loadCity()).bake);
  expect(warnings).toEqual([expect.stringMatching(/culls little.*such as ".+".*joined.*-kn -ke/)]);
});

test("too few bits give one warning with the flags", async () => {
  const { warnings } = walkThrough((await load("too-few-bits")).scene);
  expect(warnings).toEqual([
    expect.stringMatching(/such as ".+", and [1-9]\d* with an id.*-vp 16.*--quantize-position 16/),
  ]);
});
