// Runs in Node, before Chromium starts. CITY names an exported .glb; without it a small city is generated and baked.
// WALK names a walk through it, in the form of benchmarks/walk.py, which otherwise plans one.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync } from "node:fs";
import { join, resolve } from "node:path";
import type { TestProject } from "vitest/node";
import { makeCity, python } from "../../scripts/city.js";
import { OPTIMISERS } from "./optimisers.js";

const BLOCKS = 2;
const FOLDER = join(import.meta.dirname, "../../build/test");
const PROGRAMS = join(import.meta.dirname, "../../node_modules/.bin");

export default function setUp(project: TestProject): void {
  if (!project.isRootProject()) return;
  const [city, walk] = [join(FOLDER, "city.glb"), join(FOLDER, "walk.json")];
  const given = (path: string): string => resolve(process.env.INIT_CWD ?? "", path);
  mkdirSync(FOLDER, { recursive: true });
  if (process.env.CITY) copyFileSync(given(process.env.CITY), city);
  else makeCity(FOLDER, BLOCKS, "--ceiling", "0");
  if (process.env.WALK) copyFileSync(given(process.env.WALK), walk);
  else python("benchmarks/walk.py", city, walk);
  python(join(import.meta.dirname, "odd_scene.py"), FOLDER);
  for (const [name, command] of Object.entries(OPTIMISERS)) {
    const files = new Map([
      ["IN", city],
      ["OUT", join(FOLDER, `${name}.glb`)],
    ]);
    const [program, ...words] = command.split(" ").map((word) => files.get(word) ?? word);
    execFileSync(join(PROGRAMS, program), words, { stdio: ["ignore", "ignore", "inherit"] });
  }
  project.provide("frameStep", process.env.CITY ? 1 : 20);
}

declare module "vitest" {
  export interface ProvidedContext {
    /** Of the walk's frames, the tests of whole levels compare one in so many. */
    frameStep: number;
  }
}
