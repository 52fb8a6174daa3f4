// The shared test vectors. ../vectors/README.md describes the keys.

import { readFileSync } from "node:fs";
import { type Box, type DrawSet, type Point, unpackCorner } from "../src/index.js";

type Listed = number[][] | null;

export interface Answers {
  cell_size: number;
  camera_margin: number;
  bounds_margin: number;
  placements: object[];
  cells: { outline?: number[][]; bounds: Box; set: Listed }[];
  points: { point: Point; cell: number | null }[];
  triangles: { cell: number; placement: number; corners: number[][]; drawn: boolean[] }[];
  bindings: { id: string | null; bounds: Box; placements: number[]; problem: string | null }[];
  presence: { objects: number[]; gone: number[] }[];
  gone: { cell: number; gone: number[]; set: Listed }[];
  unions: { points: Point[]; set: Listed }[];
  surfaces: { bounds: Box; set: Listed }[];
  occluders: { cell: number; occluders: number[][][] }[];
  suns: { toward: Point; angle: number; is_baked: boolean }[];
  casters: { cell: number; placements: number[] }[];
  parts: Answers["triangles"];
  boxes: { eye: Point; bounds: Box; hidden: boolean }[];
}

interface Index {
  good: string[];
  good_layers: string[];
  good_occluders: string[];
  damaged_occluders: Index["damaged"];
  damaged_sunlit: { file: string; section: string }[];
  damaged_layers: Index["damaged"];
  damaged: { file: string; when: "load" | "tile"; kind: string; point: Point }[];
  axes: { engine: string; point: Point; city: Point }[];
}

export function vector(name: string): Buffer {
  return readFileSync(new URL(`../../vectors/${name}`, import.meta.url));
}

export const index = JSON.parse(vector("index.json").toString()) as Index;

export function answersFor(name: string): Answers {
  return JSON.parse(vector(`${name}.json`).toString()) as Answers;
}

export function listed(set: DrawSet | null): Listed {
  return set && [...set].map(([placement, corner]) => [placement, ...unpackCorner(corner)]).sort((a, b) => a[0] - b[0]);
}
