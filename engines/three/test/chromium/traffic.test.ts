// Under the baked sun, with lamps and moving cars, frames with culling must equal frames without.

import * as THREE from "three";
import { afterAll, expect, inject, test } from "vitest";
import { CityCuller } from "../../src/index.js";
import { worldToCity } from "../../src/scene/city-space.js";
import { findCity } from "../../src/scene/embedded.js";
import { type Frame, loadCity, meshesIn, Stage, tallyDifferences, tint, walk } from "./stage.js";

const [WIDTH, HEIGHT] = [256, 144];
const CARS = 200;
const REACH = 150; // metres round the camera that have shadows

const stage = new Stage(WIDTH, HEIGHT);
const { camera, renderer, scene, sun } = stage;
const city = await loadCity();
const { bake, root } = findCity(city);
for (const light of city.getObjectsByProperty("isDirectionalLight", true)) light.removeFromParent();
tint(city);
for (const mesh of meshesIn(city)) mesh.castShadow = mesh.receiveShadow = true;
scene.add(city).updateMatrixWorld();
camera.near = 0.05;
camera.updateProjectionMatrix();
renderer.shadowMap.enabled = sun.castShadow = true;
Object.assign(sun.shadow.camera, { left: -REACH, right: REACH, bottom: -REACH, top: REACH, far: 4 * REACH });
sun.shadow.mapSize.set(1024, 1024);
sun.shadow.normalBias = 0.3;

const toWorld = worldToCity(root).invert();
const toSun = new THREE.Vector3().fromArray(bake.suns?.cones[0] ?? []).transformDirection(toWorld);
const floors = [...bake.cells].filter(({ bounds }) => bounds[3] - bounds[0] <= 1.01 * bake.cells.cellSize);
const body = new THREE.BoxGeometry(1.8, 1.4, 4);
const cars = Array.from({ length: CARS }, (_, number) => {
  const color = new THREE.Color().setHSL((number * 0.618) % 1, 0.9, 0.5);
  const car = new THREE.Mesh(body, new THREE.MeshLambertMaterial({ color }));
  car.castShadow = car.receiveShadow = true;
  if (number % 50 === 5) car.add(new THREE.PointLight(0xffffff, 20, 8).translateY(1.5));
  const [left, front, bottom, right, back] = floors[Math.floor(((number * 0.618034) % 1) * floors.length)].bounds;
  const home = new THREE.Vector3((left + right) / 2, (front + back) / 2, bottom + 0.7).applyMatrix4(toWorld);
  scene.add(car.rotateY(number));
  return { car, home };
});
afterAll(() => {
  stage.dispose();
});

function pose(number: number): void {
  stage.look(walk[number]);
  sun.target.position.copy(camera.position);
  sun.position.copy(camera.position).addScaledVector(toSun, 2 * REACH);
  cars.forEach(({ car, home }, at) => {
    car.position.copy(home);
    car.translateZ(6 * Math.sin(number / 4 + at));
  });
}

function timed(): Frame & { ms: number } {
  const start = performance.now();
  return { ...stage.draw(), ms: performance.now() - start };
}

function compare(step: number) {
  const culler = new CityCuller(renderer, city, { source: bake });
  culler.addCamera(camera);
  const tally = { frames: 0, missed: 0, hairline: 0, signals: 0, unseen: 0 };
  const movers = cars.map(({ car }) => culler.addMover(car, () => tally.signals++));
  const [culled, frustum] = [0, 1].map(() => ({ triangles: 0, calls: 0, ms: 0 }));
  for (let number = 0; number < walk.length; number += step, tally.frames++) {
    pose(number);
    const [expected, frame] = [frustum, culled].map((sums) => {
      culler.enabled = sums === culled;
      const drawn = timed();
      for (const key of ["triangles", "calls", "ms"] as const) sums[key] += (drawn[key] * step) / walk.length;
      return drawn;
    });
    const { missed, hairline } = tallyDifferences(frame, expected, WIDTH);
    tally.missed += missed;
    tally.hairline += hairline;
    tally.unseen += movers.filter(({ isSeen }) => !isSeen).length;
  }
  culler.dispose();
  return { ...tally, culled, frustum };
}

test("culling casters, cars and lamps changes no frame", () => {
  const tally = compare(inject("frameStep"));
  console.log(`With a sun and ${CARS} cars, over all passes: ${JSON.stringify(tally)}`);
  expect(tally.missed).toBe(0);
  expect(Math.min(tally.unseen, tally.signals)).toBeGreaterThan(0);
  expect(tally.culled.calls).toBeLessThan(tally.frustum.calls);
});

test("the comparison fails for cells that list no caster", () => {
  bake.castersOf = () => [];
  expect(compare(20).missed).toBeGreaterThan(0);
});
