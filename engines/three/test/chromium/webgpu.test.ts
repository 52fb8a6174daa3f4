// WebGPURenderer, on WebGPU itself and on its WebGL 2 backend.

import * as THREE from "three/webgpu";
import { expect, test } from "vitest";
import { CityCuller, type CullerOptions } from "../../src/index.js";
import { type Frame, loadCity, meshesIn, paint, tallyDifferences, walk } from "./stage.js";

const [WIDTH, HEIGHT] = [192, 108];
const poses = walk.filter((_, number) => number % 25 === 0);

async function stageOf(forceWebGL: boolean) {
  const renderer = new THREE.WebGPURenderer({ forceWebGL });
  await renderer.init();
  expect("isWebGPUBackend" in renderer.backend).toBe(!forceWebGL);
  const [scene, city, sun] = [new THREE.Scene(), await loadCity(), new THREE.DirectionalLight(0xffffff, 2.5)];
  const camera = new THREE.PerspectiveCamera(60, WIDTH / HEIGHT, 0.5, 3000);
  const target = new THREE.RenderTarget(WIDTH, HEIGHT);
  paint(city);
  renderer.shadowMap.enabled = sun.castShadow = true;
  renderer.info.autoReset = false;
  renderer.setRenderTarget(target);
  sun.position.set(280, 55, 120);
  Object.assign(sun.shadow.camera, { left: -200, right: 200, bottom: -60, top: 90, far: 700 }).updateProjectionMatrix();
  sun.shadow.normalBias = 0.5;
  scene.add(city, sun, new THREE.HemisphereLight(0xffffff, 0x404040, 1));

  async function frames(): Promise<Frame[]> {
    const found = [];
    for (const pose of poses) {
      camera.position.set(...pose.eye);
      camera.lookAt(...pose.target);
      await new Promise(requestAnimationFrame); // shadow maps are drawn once a frame
      renderer.info.reset();
      renderer.render(scene, camera);
      const { triangles, drawCalls: calls } = renderer.info.render;
      const { buffer } = await renderer.readRenderTargetPixelsAsync(target, 0, 0, WIDTH, HEIGHT);
      found.push({ pixels: new Uint32Array(buffer), triangles, calls });
    }
    return found;
  }

  async function compare(expected: Frame[], options: CullerOptions) {
    const culler = new CityCuller(renderer, city, { sliceThreshold: 0, ...options });
    culler.addCamera(camera);
    const found = await frames();
    culler.dispose();
    const sum = (values: number[]): number => values.reduce((a, b) => a + b);
    return {
      missed: sum(found.map((frame, at) => tallyDifferences(frame, expected[at], WIDTH).missed)),
      share: sum(found.map(({ triangles }) => triangles)) / sum(expected.map(({ triangles }) => triangles)),
    };
  }
  return { renderer, city, frames, compare };
}

test.each([
  ["WebGPU", false],
  ["WebGL 2", true],
])("on %s, culling and slices change no frame, and shadows are kept", async (_, forceWebGL) => {
  const { renderer, city, frames, compare } = await stageOf(forceWebGL);
  const expected = await frames();
  expect(new Set(expected[0].pixels).size).toBeGreaterThan(10);
  const [whole, sliced] = [await compare(expected, { slices: false }), await compare(expected, {})];
  expect([whole.missed, sliced.missed]).toEqual([0, 0]);
  expect(whole.share).toBeLessThan(1);
  expect(sliced.share).toBeLessThan(whole.share);
  expect((await compare(expected, { keepShadows: false })).missed).toBeGreaterThan(0);

  // Some buildings become the last instance of a mesh whose others lie far under the ground.
  for (const mesh of meshesIn(city).slice(0, 12)) {
    const many = new THREE.InstancedMesh(mesh.geometry, mesh.material, 3);
    for (const [at, y] of [-900, -800, 0].entries()) {
      many.setMatrixAt(at, mesh.matrix.clone().premultiply(new THREE.Matrix4().makeTranslation(0, y, 0)));
    }
    many.castShadow = many.receiveShadow = true;
    mesh.parent?.add(many).remove(mesh);
  }
  expect((await compare(await frames(), {})).missed).toBe(0);
  await renderer.dispose();
});
