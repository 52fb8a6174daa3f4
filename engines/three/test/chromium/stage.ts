// A renderer, a scene and the city of set-up.ts, for the tests and the benchmark.

import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import type { Point } from "../../src/index.js";

export interface Pose {
  eye: Point;
  target: Point;
}

export interface Frame {
  pixels: Uint32Array;
  triangles: number;
  calls: number;
}

export type CityMesh = THREE.Mesh<THREE.BufferGeometry, THREE.Material>;

const glb = await (await fetch("/build/test/city.glb")).arrayBuffer();
export const { frames: walk } = (await (await fetch("/build/test/walk.json")).json()) as { frames: Pose[] };

export async function loadCity(): Promise<THREE.Group> {
  return (await new GLTFLoader().parseAsync(glb, "")).scene;
}

export function meshesIn(object: THREE.Object3D): CityMesh[] {
  return object.getObjectsByProperty("isMesh", true).filter((each): each is CityMesh => each instanceof THREE.Mesh);
}

/** Gives each mesh a colour of its own, so that no missing one can hide against a neighbour. */
export function paint(city: THREE.Object3D): void {
  meshesIn(city).forEach((mesh, index) => {
    const color = new THREE.Color().setHSL((index * 0.618034) % 1, 0.7, 0.35 + ((index * 0.11) % 0.3));
    mesh.material = new THREE.MeshLambertMaterial({ color, side: mesh.material.side });
    mesh.castShadow = mesh.receiveShadow = true;
  });
}

/** A hue for each mesh, so that no missing one can hide against a neighbour. Glass stays glass. */
export function tint(city: THREE.Object3D): void {
  city.traverse((node) => {
    // In glTF's units, all would be white.
    if (node instanceof THREE.Light) node.intensity = Math.min(node.intensity, "distance" in node ? 10 : 1);
  });
  meshesIn(city).forEach((mesh, index) => {
    const material = mesh.material.clone();
    Object.assign(material, { color: new THREE.Color().setHSL((index * 0.618034) % 1, 0.6, 0.5) });
    mesh.material = material;
  });
}

export function differingPixels(first: Frame, second: Frame): number[] {
  const found = [];
  for (let at = 0; at < first.pixels.length; at++) if (first.pixels[at] !== second.pixels[at]) found.push(at);
  return found;
}

/** A differing pixel counts as a hairline crack unless it is one of a block of 2 × 2 that all differ. */
export function tallyDifferences(first: Frame, second: Frame, width: number): { missed: number; hairline: number } {
  const differing = new Set(differingPixels(first, second));
  const blocks = [...differing].map((at) => [at, at + 1, at + width, at + width + 1]);
  const missed = new Set(blocks.filter((block) => block.every((at) => differing.has(at))).flat()).size;
  return { missed, hairline: differing.size - missed };
}

export class Stage {
  readonly renderer = new THREE.WebGLRenderer();
  readonly scene = new THREE.Scene();
  readonly camera: THREE.PerspectiveCamera;
  readonly sun = new THREE.DirectionalLight(0xffffff, 2.5);

  constructor(
    readonly width: number,
    readonly height: number,
  ) {
    this.renderer.setSize(width, height);
    this.renderer.info.autoReset = false;
    this.camera = new THREE.PerspectiveCamera(60, width / height, 0.5, 3000);
    this.scene.background = new THREE.Color(0x000020);
    this.sun.position.set(3, 2, 1);
    this.scene.add(this.sun, this.sun.target, new THREE.HemisphereLight(0xffffff, 0x404040, 1));
  }

  /** Ten degrees above the horizon, so that buildings out of sight shade the street. */
  castLowSun(centre: Point, reach: number): void {
    const { sun } = this;
    this.renderer.shadowMap.enabled = sun.castShadow = true;
    sun.target.position.set(...centre);
    sun.position.setFromSphericalCoords(reach, THREE.MathUtils.degToRad(80), 1.1).add(sun.target.position);
    const frustum = { left: -reach / 2, right: reach / 2, bottom: -reach / 8, top: reach / 4, far: 2 * reach };
    Object.assign(sun.shadow.camera, frustum).updateProjectionMatrix();
    sun.shadow.normalBias = 0.5;
  }

  look({ eye, target }: Pose, camera: THREE.Camera = this.camera): void {
    camera.position.set(...eye);
    camera.lookAt(camera.parent?.localToWorld(new THREE.Vector3(...target)) ?? new THREE.Vector3(...target));
  }

  draw(camera: THREE.Camera = this.camera): Frame {
    this.renderer.info.reset();
    this.renderer.render(this.scene, camera);
    const { triangles, calls } = this.renderer.info.render;
    return { pixels: this.read(), triangles, calls };
  }

  /** Waits until all is drawn. */
  read(): Uint32Array {
    const gl = this.renderer.getContext();
    const bytes = new Uint8Array(4 * this.width * this.height);
    gl.readPixels(0, 0, this.width, this.height, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
    return new Uint32Array(bytes.buffer);
  }

  dispose(): void {
    this.renderer.dispose();
    this.renderer.forceContextLoss();
  }
}
