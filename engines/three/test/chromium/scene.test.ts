// What a game does with a city, in a real renderer. Each frame is compared with the same one without culling.

import * as THREE from "three";
import { Reflector } from "three/addons/objects/Reflector.js";
import { afterAll, afterEach, beforeEach, describe, expect, test } from "vitest";
import { type Cell, CellHelper, CityCuller, type CullerOptions, type SetSource, type View } from "../../src/index.js";
import { findCity } from "../../src/scene/embedded.js";
import { type CityMesh, differingPixels, type Frame, loadCity, meshesIn, paint, Stage, walk } from "./stage.js";

const stage = new Stage(96, 54);
const { camera, renderer, scene } = stage;
const original = await loadCity();
const { bake } = findCity(original);
const source: SetSource = bake;
const lights = [...scene.children];
const POSES = [walk[20], walk[90], walk[160]];
paint(original);

let city: THREE.Group;
let cullers: CityCuller[];

beforeEach(() => {
  city = original.clone();
  cullers = [];
  scene.add(city);
  stage.look(POSES[0]);
});

afterEach(() => {
  for (const culler of cullers) culler.dispose();
  scene.clear().add(...lights);
  camera.removeFromParent();
  renderer.shadowMap.enabled = stage.sun.castShadow = false;
});

afterAll(() => {
  stage.dispose();
});

function cull(options: CullerOptions = {}, root: THREE.Object3D = city): { culler: CityCuller; view: View } {
  const culler = new CityCuller(renderer, root, options);
  cullers.push(culler);
  return { culler, view: culler.addCamera(camera) };
}

function drawUnculled(viewer?: THREE.Camera): Frame {
  for (const culler of cullers) culler.enabled = false;
  const frame = stage.draw(viewer);
  for (const culler of cullers) culler.enabled = true;
  return frame;
}

/** The share of the triangles that culling leaves, having checked that it changes no pixel. */
function shareDrawn(viewer?: THREE.Camera): number {
  const [frame, expected] = [stage.draw(viewer), drawUnculled(viewer)];
  expect(differingPixels(frame, expected)).toEqual([]);
  return frame.triangles / expected.triangles;
}

function expectCulledAlongTheWalk(): void {
  const shares = POSES.map((pose) => {
    stage.look(pose);
    return shareDrawn();
  });
  expect(Math.min(...shares)).toBeLessThan(0.8);
}

function placementOf(mesh: THREE.Object3D): number {
  return bake.placements.findIndex(({ id }) => id === mesh.userData.urban_pvs_id);
}

function buildings(): CityMesh[] {
  return meshesIn(city).filter((mesh) => !bake.placements[placementOf(mesh)].isGround);
}

/** The building that hides most from the camera. */
function buildingInTheWay(): CityMesh {
  scene.updateMatrixWorld();
  camera.updateMatrixWorld();
  const rays = new THREE.Raycaster();
  const hits = [-0.9, -0.6, -0.3, 0, 0.3, 0.6, 0.9].flatMap((x) => {
    rays.setFromCamera(new THREE.Vector2(x, 0), camera);
    return rays.intersectObjects<CityMesh>(buildings()).slice(0, 1);
  });
  return hits.sort((a, b) => a.distance - b.distance)[0].object;
}

function stripIds(): void {
  city.traverse((node) => {
    node.userData = {};
    node.name = "House001";
  });
}

describe("cameras", () => {
  test("only a change of cell does work, and only on what changed", () => {
    const { view } = cull({ slices: false });
    stage.draw();
    const before = new Set(view.set?.keys());
    expect(view.touched).toBe(bake.placements.length - before.size);
    camera.rotateY(1);
    stage.draw();
    expect(view.touched).toBe(0);
    stage.look(walk[24]);
    stage.draw();
    const changed = [...bake.placements.keys()].filter((each) => before.has(each) !== view.set?.has(each));
    expect(changed.length).toBeGreaterThan(0);
    expect(view.touched).toBe(changed.length);
  });

  test("outside the cells, and for other or orthographic cameras, everything is drawn", () => {
    const { culler, view } = cull();
    expect(shareDrawn()).toBeLessThan(1);
    expect(shareDrawn(camera.clone())).toBe(1);
    const flat = new THREE.OrthographicCamera(-60, 60, 30, -30, -200, 200);
    stage.look(POSES[0], flat);
    culler.addCamera(flat);
    expect(shareDrawn(flat)).toBe(1);
    camera.position.y = 30;
    expect(shareDrawn()).toBe(1);
    expect([view.cell, view.set, view.counts.drawn]).toEqual([null, null, view.counts.bound]);
  });

  test("each camera has its own cell, and an array of them the union", () => {
    const { culler, view } = cull();
    const other = camera.clone();
    stage.look(POSES[1], other);
    const otherView = culler.addCamera(other);
    for (const viewer of [camera, other, camera, other]) expect(shareDrawn(viewer)).toBeLessThan(1);
    expect([view.touched, otherView.touched]).toEqual([0, 0]);
    const halves = [camera, other].map((each, at) =>
      Object.assign(each.clone(), { viewport: new THREE.Vector4(48 * at, 0, 48, 54) }),
    );
    const both = new THREE.ArrayCamera(halves);
    const bothView = culler.addCamera(both);
    expect(shareDrawn(both)).toBeLessThan(1);
    expect(new Set(bothView.set?.keys())).toEqual(
      new Set([...(view.set?.keys() ?? []), ...(otherView.set?.keys() ?? [])]),
    );
    renderer.setViewport(0, 0, stage.width, stage.height);
  });

  test("a mirror that the culler was not told of stays right", () => {
    const mirror = new Reflector(new THREE.PlaneGeometry(1, 1), {
      textureWidth: 96,
      textureHeight: 54,
      multisample: 0,
    });
    mirror.position.copy(camera.localToWorld(new THREE.Vector3(0.4, 0, -1.2)));
    mirror.lookAt(camera.position);
    scene.add(mirror);
    cull();
    expect(shareDrawn()).toBeLessThan(1);
  });

  test("a frozen cell stays, and its helper outlines it", () => {
    const { view } = cull();
    stage.draw();
    const { cell, set } = view;
    view.frozen = true;
    camera.position.y = 60;
    camera.lookAt(...POSES[0].eye);
    const bare = stage.draw();
    expect(view.set).toBe(set);
    const helper = new CellHelper(view);
    scene.add(helper);
    expect(differingPixels(stage.draw(), bare).length).toBeGreaterThan(10);
    const { min, max } = new THREE.Box3().setFromObject(helper);
    expect([min.x, -max.z, min.y, max.x, -min.z, max.y]).toEqual(
      cell?.bounds.map((side) => expect.closeTo(side) as number),
    );
  });
});

describe("the game's own state", () => {
  test("flags, geometry and rays are left alone, even when a frame throws", () => {
    const [switchedOff, ...others] = buildings();
    switchedOff.visible = false;
    const state = (): unknown[] =>
      meshesIn(city).map((mesh) => [mesh.visible, mesh.layers.mask, mesh.geometry.id, mesh.castShadow]);
    const before = state();
    const { culler, view } = cull();
    stage.draw();
    expect(state()).toEqual(before);
    const hidden = others.filter((mesh) => !view.set?.has(placementOf(mesh)));
    const above = new THREE.Box3().setFromObject(hidden[0]).getCenter(new THREE.Vector3()).setY(500);
    expect(new THREE.Raycaster(above, new THREE.Vector3(0, -1, 0)).intersectObjects(hidden)).not.toEqual([]);

    const doomed = new Stage(4, 4);
    culler.dispose();
    const second = new CityCuller(doomed.renderer, city);
    second.addCamera(camera);
    others.forEach(
      (mesh) =>
        (mesh.onBeforeRender = () => {
          throw new Error("the game's own");
        }),
    );
    expect(() => {
      doomed.renderer.render(scene, camera);
    }).toThrow("the game's own");
    expect(state()).toEqual(before);
    second.dispose();
    doomed.dispose();
    expect(meshesIn(city).filter(({ layers }) => Object.hasOwn(layers, "test"))).toEqual([]);
  });

  test("hidden and sliced buildings cast their whole shadows, unless told otherwise", () => {
    const { culler } = cull();
    const saved = (): number => drawUnculled().triangles - stage.draw().triangles;
    const withoutSun = saved();
    stage.castLowSun(POSES[0].eye, 400);
    expect(saved()).toBe(withoutSun);
    culler.keepShadows = false;
    expect(saved()).toBeGreaterThan(withoutSun);
  });

  test("shadows are still kept after the context was lost", async () => {
    const event = (name: string): Promise<unknown> =>
      new Promise((resolve) => {
        renderer.domElement.addEventListener(name, () => setTimeout(resolve), { once: true });
      });
    cull();
    stage.castLowSun(POSES[0].eye, 400);
    const before = stage.draw();
    renderer.forceContextLoss();
    await event("webglcontextlost");
    renderer.forceContextRestore();
    await event("webglcontextrestored");
    const after = stage.draw();
    expect([after.triangles, differingPixels(after, before)]).toEqual([before.triangles, []]);
  });

  test("a root that is moved, turned and scaled is followed", () => {
    city.position.set(300, 7, -50);
    const { view } = cull();
    city.add(camera);
    stage.draw();
    const { cell } = view;
    city.position.set(-40, 20, 900);
    city.rotation.set(0.2, 2, 0);
    city.scale.setScalar(2);
    expect(shareDrawn()).toBeLessThan(1);
    expect([view.cell === cell, cell === null, view.touched]).toEqual([true, false, 0]);
  });

  test("two cities at once", () => {
    const twin = original.clone();
    twin.position.x = 1000;
    scene.add(twin);
    const [here, there] = [cull().view, cull({}, twin).view];
    expect(shareDrawn()).toBeLessThan(1);
    expect([here.cell === null, there.cell === null]).toEqual([false, true]);
    camera.position.x += 1000;
    expect(shareDrawn()).toBeLessThan(1);
    expect([here.cell === null, there.cell === null]).toEqual([true, false]);
  });
});

describe("binding", () => {
  test("a level without ids or names binds by its bounds", () => {
    stripIds();
    expect(() => cull()).toThrow(/holds no bake/);
    expect(cull({ source }).culler.unbound).toEqual([]);
    expectCulledAlongTheWalk();
  });

  test("what does not bind is listed and drawn", () => {
    const [moved, stranger, animated] = buildings();
    moved.position.y += 40;
    stranger.userData.urban_pvs_id = "0000000000000000";
    animated.geometry = animated.geometry.clone();
    animated.geometry.morphAttributes.position = [animated.geometry.attributes.position];
    animated.updateMorphTargets();
    const statue = new THREE.Mesh(new THREE.BoxGeometry(), moved.material);
    city.add(statue);
    const { culler } = cull();
    expect(culler.unbound.map(({ object, problem }) => [object.id, problem])).toEqual([
      [moved.id, "moved"],
      [stranger.id, "unknown_id"],
      [animated.id, "unsupported"],
      [statue.id, "no_match"],
    ]);
    expect(culler.gone).toHaveLength(3);
    for (const pose of POSES) {
      stage.look(pose);
      shareDrawn();
    }
  });

  test("what lay behind an occluder is drawn while it is gone", () => {
    const { culler, view } = cull();
    const share = shareDrawn();
    const wall = buildingInTheWay();
    const parent = wall.parent;
    wall.removeFromParent();
    expect(differingPixels(stage.draw(), drawUnculled())).not.toEqual([]);
    culler.unbind(wall);
    shareDrawn();
    expect(culler.gone.map(({ id }) => id)).toEqual([wall.userData.urban_pvs_id]);
    parent?.add(wall);
    expect(culler.bind(wall)).toEqual([]);
    expect([shareDrawn(), view.counts.bound]).toEqual([share, bake.placements.length]);
  });

  test("districts arrive late, and ground can be declared", () => {
    const late = new THREE.Group().add(...buildings().filter((_, at) => at % 2));
    const [ground] = meshesIn(city).filter((mesh) => bake.placements[placementOf(mesh)].isGround);
    scene.add(ground);
    const { culler } = cull();
    shareDrawn();
    culler.root.add(late);
    culler.bind(late);
    culler.declarePresent(ground.userData.urban_pvs_id as string);
    expect(culler.gone).toEqual([]);
    expectCulledAlongTheWalk();
    expect(() => {
      culler.declarePresent("House");
    }).toThrow(/no placement with the id "House"/);
  });

  test("a node with several materials is one object, and its child nodes are not part of it", () => {
    const meshes = buildings();
    for (const mesh of meshes) {
      const corners = [...(mesh.geometry.index?.array ?? [])];
      const parts = [corners.slice(0, 30), corners.slice(30)].map(
        (part) => new THREE.Mesh(mesh.geometry.clone().setIndex(part), mesh.material),
      );
      const group = new THREE.Group().copy(mesh).add(...parts);
      mesh.parent?.add(group).remove(mesh);
    }
    const sign = Object.assign(new THREE.Mesh(new THREE.BoxGeometry(0.1, 90, 0.1), meshes[0].material), {
      userData: { name: "Sign" },
    });
    const [group] = city.children[0].children.slice(-1);
    group.add(sign);
    const { culler, view } = cull();
    expect(culler.unbound.map(({ object }) => object.id)).toEqual([sign.id]);
    culler.unbind(group.children[0]);
    expect(culler.gone).toHaveLength(1);
    culler.bind(group.children[1]);
    expect([culler.gone, view.counts.bound]).toEqual([[], bake.placements.length]);
    expectCulledAlongTheWalk();
  });

  test("a level of detail that the game made follows its original", () => {
    const coarse = buildings().map((mesh) => {
      const bounds = new THREE.Box3().setFromObject(mesh).expandByScalar(-1);
      const box = new THREE.Mesh(
        new THREE.BoxGeometry(...bounds.getSize(new THREE.Vector3()).toArray()),
        mesh.material,
      );
      bounds.getCenter(box.position);
      box.frustumCulled = false;
      mesh.parent?.add(new THREE.LOD().addLevel(box, 1).addLevel(mesh, 0));
      return { box, placement: placementOf(mesh) };
    });
    const { culler, view } = cull();
    const drawn = new Set<number>();
    for (const { box, placement } of coarse) box.onBeforeRender = () => drawn.add(placement);
    stage.draw();
    expect([culler.unbound, culler.gone]).toEqual([[], []]);
    expect(drawn).toEqual(new Set(coarse.map(({ placement }) => placement).filter((each) => view.set?.has(each))));
    expect(drawn.size).toBeLessThan(coarse.length);
  });
});

describe("instances", () => {
  /** Puts a box of each building's bounds in its place. Boxes hide no less than the buildings that they hold. */
  function replaceByBoxes(kind: "instanced" | "batched"): THREE.InstancedMesh | THREE.BatchedMesh {
    const meshes = buildings();
    const [cube, material] = [new THREE.BoxGeometry(), new THREE.MeshLambertMaterial({ side: THREE.DoubleSide })];
    const many =
      kind === "batched"
        ? new THREE.BatchedMesh(meshes.length + 9, 24, 36, material)
        : new THREE.InstancedMesh(cube, material, meshes.length);
    const shape = many instanceof THREE.BatchedMesh ? many.addGeometry(cube) : 0;
    meshes.forEach((mesh, instance) => {
      const bounds = new THREE.Box3().setFromObject(mesh, true);
      const matrix = new THREE.Matrix4().makeTranslation(bounds.getCenter(new THREE.Vector3()));
      if (many instanceof THREE.BatchedMesh) many.addInstance(shape);
      many.setMatrixAt(instance, matrix.scale(bounds.getSize(new THREE.Vector3())));
      many.setColorAt(instance, new THREE.Color().setHSL(instance * 0.618, 1, 0.5));
      mesh.removeFromParent();
    });
    many.castShadow = many.receiveShadow = true;
    city.add(many);
    return many;
  }

  test.each(["instanced", "batched"] as const)("%s: each is culled by itself, in one call", (kind) => {
    const many = replaceByBoxes(kind);
    const { culler, view } = cull();
    expect([culler.unbound, culler.gone]).toEqual([[], []]);
    expectCulledAlongTheWalk();
    expect([stage.draw().calls, view.counts.sliced]).toEqual([2, 0]);

    const saved = drawUnculled().triangles - stage.draw().triangles;
    stage.castLowSun(POSES[2].eye, 400);
    expect(drawUnculled().triangles - stage.draw().triangles).toBe(saved);
    const count = view.counts.bound - 1;
    for (let instance = 0; instance < count; instance++)
      many.setColorAt(instance, new THREE.Color(instance * 0x051337));
    if (many instanceof THREE.InstancedMesh && many.instanceColor) many.instanceColor.needsUpdate = true;
    shareDrawn();

    // The game drives the last one to where the camera looks.
    culler.unbind(many, count - 1);
    many.setMatrixAt(count - 1, new THREE.Matrix4().setPosition(camera.localToWorld(new THREE.Vector3(0, 0, -1.5))));
    if (many instanceof THREE.InstancedMesh) many.instanceMatrix.needsUpdate = true;
    shareDrawn();
    expect(culler.bind(many, count - 1)).toMatchObject([{ instance: count - 1, problem: "no_match" }]);
    const flags = [...Array(count).keys()].map((at) =>
      many instanceof THREE.BatchedMesh ? many.getVisibleAt(at) : at < many.count,
    );
    expect(flags).not.toContain(false);
  });
});

describe("slices", () => {
  test("they apply above a count of triangles, and can be turned off", () => {
    const { culler, view } = cull();
    const sliced = stage.draw();
    expect(view.counts.sliced).toBeGreaterThan(0);
    culler.slices = false;
    const whole = stage.draw();
    expect(sliced.triangles).toBeLessThan(whole.triangles);
    expect(sliced.calls).toBeLessThanOrEqual(whole.calls);
    Object.assign(culler, { slices: true, sliceThreshold: 1e6 });
    expect([stage.draw().triangles, view.counts.sliced]).toEqual([whole.triangles, 0]);
  });

  test("no triangle is drawn twice, and the frustum still culls", () => {
    const { view } = cull();
    const drawn = new Map<CityMesh, THREE.BufferGeometry>();
    for (const mesh of meshesIn(city))
      mesh.onBeforeRender = (_renderer, _scene, _camera, geometry) => drawn.set(mesh, geometry);
    expect(stage.draw().calls).toBe(drawn.size);
    expect(drawn.size).toBeLessThan(view.counts.drawn);
    const triangles = ({ index }: THREE.BufferGeometry): string[] =>
      Array.from({ length: (index?.count ?? 0) / 3 }, (_, at) => String(index?.array.subarray(3 * at, 3 * at + 3)));
    for (const [mesh, geometry] of drawn) {
      const unused = new Set(triangles(mesh.geometry));
      expect(triangles(geometry).every((triangle) => unused.delete(triangle))).toBe(true);
    }
  });

  test("groups of materials, without an index, keep their triangles", () => {
    for (const mesh of buildings() as THREE.Mesh[]) {
      const geometry = (mesh.geometry = mesh.geometry.toNonIndexed());
      const half = 3 * Math.floor(geometry.attributes.position.count / 6);
      geometry.addGroup(0, half, 0);
      geometry.addGroup(half, Infinity, 1);
      mesh.material = [mesh.material as THREE.Material, new THREE.MeshNormalMaterial({ side: THREE.DoubleSide })];
    }
    const { view } = cull();
    expectCulledAlongTheWalk();
    expect(view.counts.sliced).toBeGreaterThan(0);
  });

  test("a long walk leaves no buffers behind", () => {
    const { culler } = cull();
    const gl = renderer.getContext();
    const [drawElements, { memory }] = [gl.drawElements.bind(gl), renderer.info];
    gl.drawElements = () => undefined;
    const follow = (): number =>
      Math.max(
        ...walk.map((pose) => {
          stage.look(pose);
          renderer.render(scene, camera);
          return memory.geometries;
        }),
      );
    culler.enabled = false;
    const own = follow();
    culler.enabled = true;
    const most = follow();
    culler.dispose();
    gl.drawElements = drawElements;
    expect(most).toBeGreaterThan(own);
    expect(most).toBeLessThan(own + 9 * bake.placements.length);
    expect(memory.geometries).toBe(own);
  });
});

describe("another source of sets", () => {
  function recording(asked: unknown[], hasArrived: () => boolean): SetSource {
    const { placements, cells, cameraMargin, boundsMargin, compressionMargin } = source;
    const setOf: SetSource["setOf"] = (cell) => {
      asked.push(cell);
      return hasArrived() ? source.setOf(cell) : null;
    };
    return {
      placements,
      cells,
      cameraMargin,
      boundsMargin,
      compressionMargin,
      setOf,
      prepare: (cell) => source.prepare(cell),
    };
  }

  test("everything is drawn until a set arrives", () => {
    let hasArrived = false;
    cull({ source: recording([], () => hasArrived) });
    expect(shareDrawn()).toBe(1);
    hasArrived = true;
    expect(shareDrawn()).toBeLessThan(1);
  });

  test.each([1, -1])("the cell ahead is prepared first, and entering it asks for nothing (%d)", (direction) => {
    const size = bake.cells.cellSize;
    const isInRow = ({ bounds: [x, y, , , , top] }: Cell, step: number): boolean => {
      const found = bake.cells.at([x + (step + 0.5) * size, y + size / 2, top - 0.5])?.bounds;
      return found?.[0] === x + step * size && found[1] === y && found[3] === found[0] + size && found[5] === top;
    };
    const middle = [...bake.cells].find((cell) => [-2, -1, 0, 1, 2].every((step) => isInRow(cell, step)));
    const count = middle ? 1 + bake.cells.around(middle).length : NaN;
    const [x, y, , , , top] = middle?.bounds ?? [0, 0, 0, 0, 0, 0];
    const asked: unknown[] = [];
    const { culler, view } = cull({ source: recording(asked, () => true), prepareBudget: 0 });
    camera.position.set(x + size / 2, top - 0.5, -y - size / 2);
    stage.draw();
    camera.position.x += 0.1 * direction;
    view.warmUp();
    camera.position.x += size * direction;
    stage.draw();
    expect(asked).toHaveLength(count);
    expect(asked[1]).toBe(view.cell);
    culler.prepareBudget = Infinity;
    stage.draw();
    expect(asked.length).toBeGreaterThan(count);
  });
});
