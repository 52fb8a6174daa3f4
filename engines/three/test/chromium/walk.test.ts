// Along a street-level walk, under a low sun and past a mirror, frames with culling must equal frames without.

import * as THREE from "three";
import { Reflector } from "three/addons/objects/Reflector.js";
import { afterAll, expect, test } from "vitest";
import {
  type Cell,
  CityCuller,
  type Corner,
  type CullerOptions,
  packCorner,
  type SetSource,
  unpackCorner,
} from "../../src/index.js";
import { findCity } from "../../src/scene/embedded.js";
import { type Frame, loadCity, paint, Stage, tallyDifferences, walk } from "./stage.js";

const [WIDTH, HEIGHT] = [256, 144];
const SHADOW_PERIOD = 10; // frames from one shadow map to the next
const MIRROR_PERIOD = 4;
const MAX_HAIRLINE_SHARE = 1e-5; // of all pixels

const stage = new Stage(WIDTH, HEIGHT);
const { camera, renderer, scene } = stage;
const city = await loadCity();
const { bake } = findCity(city);
const glass = new THREE.PlaneGeometry(1, 0.5);
const mirror = new Reflector(glass, { textureWidth: WIDTH, textureHeight: HEIGHT, multisample: 0, color: 0xaaaaaa });
paint(city);
scene.add(city, mirror);
renderer.shadowMap.autoUpdate = false;
afterAll(() => {
  stage.dispose();
});

function* frames(): Generator<Frame> {
  for (const [number, pose] of walk.entries()) {
    stage.look(pose);
    if (number % SHADOW_PERIOD === 0) {
      stage.castLowSun(pose.eye, 300);
      renderer.shadowMap.needsUpdate = true;
    }
    // Within the walk's clearance, and turned so that it shows what is behind the walker and to one side.
    const beside = (x: number, z: number): THREE.Vector3 =>
      camera.localToWorld(new THREE.Vector3(x, 0, z)).setY(pose.eye[1]);
    mirror.visible = number % MIRROR_PERIOD === 1;
    mirror.position.copy(beside(0.5, -1.2));
    mirror.lookAt(beside(-0.5, 0));
    yield stage.draw();
  }
}

let reference: Frame[] | undefined;

function compare(options: CullerOptions, stopAtMiss = false) {
  reference ??= [...frames()];
  const culler = new CityCuller(renderer, city, { source: bake, sliceThreshold: 0, ...options });
  const view = culler.addCamera(camera);
  const mirrorView = culler.addCamera(mirror.getReflectionCamera(camera), { surface: mirror });
  const tally = { frames: 0, culled: 0, mirrorsCulled: 0, missed: 0, hairline: 0, triangles: 0, without: 0 };
  for (const frame of frames()) {
    const expected = reference[tally.frames++];
    const { missed, hairline } = tallyDifferences(frame, expected, WIDTH);
    if (missed + hairline && !stopAtMiss)
      console.log(`Frame ${tally.frames - 1} differs in ${missed + hairline} pixels`);
    tally.missed += missed;
    tally.hairline += hairline;
    tally.culled += Number(view.set !== null);
    tally.mirrorsCulled += Number(mirror.visible && mirrorView.set !== null);
    tally.triangles += frame.triangles;
    tally.without += expected.triangles;
    if (stopAtMiss && tally.missed) break;
  }
  const unbound = culler.unbound.length;
  culler.dispose();
  return { ...tally, unbound };
}

test.each([
  ["whole buildings", { slices: false }],
  ["slices", { slices: true }],
])("culling by %s changes no frame", (name, options) => {
  const tally = compare(options);
  console.log(`${name}, ${WIDTH} × ${HEIGHT}: ${JSON.stringify(tally)}`);
  expect(tally).toMatchObject({ missed: 0, unbound: 0, culled: walk.length });
  expect(tally.hairline).toBeLessThanOrEqual(MAX_HAIRLINE_SHARE * WIDTH * HEIGHT * walk.length);
  expect(tally.frames).toBeGreaterThanOrEqual(200);
  expect(tally.mirrorsCulled).toBeGreaterThan(walk.length / MIRROR_PERIOD / 2);
  expect(tally.triangles).toBeLessThan(0.9 * tally.without);
});

function altered(changes: Partial<SetSource>): SetSource {
  const source: SetSource = bake;
  const { placements, cells, cameraMargin, boundsMargin, compressionMargin } = source;
  const methods = { setOf: source.setOf.bind(source), prepare: source.prepare.bind(source) };
  return { placements, cells, cameraMargin, boundsMargin, compressionMargin, ...methods, ...changes };
}

function withEntries(change: (placement: number, corner: Corner) => Corner | null): SetSource {
  const source: SetSource = bake;
  return altered({
    setOf(cell) {
      const entries = [...(source.setOf(cell) ?? [])].map(([placement, corner]) => [
        placement,
        change(placement, corner),
      ]);
      return new Map(entries.filter((entry): entry is [number, Corner] => entry[1] !== null));
    },
  });
}

function deepened(placement: number, corner: Corner): Corner {
  const { count } = bake.placements[placement].frame;
  const [u, v, w] = unpackCorner(corner).map(
    (index, axis) => Math.sign(index) * Math.min(Math.abs(index) + 1, count[axis]),
  );
  return packCorner(u, v, w);
}

const [farCell]: Iterable<Cell> = bake.cells;
const wrongMirrorCell = { at: bake.cells.at.bind(bake.cells), around: () => [], covering: () => [farCell] };

test.each<[string, CullerOptions]>([
  ["sets that lack one building in twenty", { source: withEntries((at, corner) => (at % 20 === 7 ? null : corner)) }],
  ["corners that are one slice too deep", { source: withEntries(deepened) }],
  ["a mirror with another cell's set", { source: altered({ cells: wrongMirrorCell }) }],
  ["hidden buildings without their shadows", { keepShadows: false }],
])("the comparison fails for %s", (name, options) => {
  const { missed, frames } = compare(options, true);
  console.log(`${name}: ${missed} pixels missed by frame ${frames}`);
  expect(missed).toBeGreaterThan(0);
});
