// Makes the cities of the example and the tests, with the baker of this repository.

import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";

const REPOSITORY = join(import.meta.dirname, "../../..");
const IS_WINDOWS = process.platform === "win32";

/** @param {string[]} words */
export function python(...words) {
  const own = join(REPOSITORY, ".venv", IS_WINDOWS ? "Scripts/python.exe" : "bin/python");
  if (!process.env.PYTHON && !existsSync(own)) {
    execFileSync(IS_WINDOWS ? "python" : "python3", ["tools/run.py", "demo"], { cwd: REPOSITORY, stdio: "inherit" });
  }
  execFileSync(process.env.PYTHON ?? own, words, { cwd: REPOSITORY, stdio: ["ignore", "ignore", "inherit"] });
}

/**
 * Writes city.glb into a folder: the demo city, with detailed façades and the casters of a low sun.
 * @param {string} folder
 * @param {number} blocks
 * @param {string[]} flags
 */
export function makeCity(folder, blocks, ...flags) {
  const sun = ["--sun", "0.8", "0.5", "0.3"];
  python("-m", "urban_pvs.cli", "demo", "--detailed", "--blocks", String(blocks), ...sun, ...flags, "-o", folder);
  python("-m", "urban_pvs.cli", "export", join(folder, "city.blend"), "-o", join(folder, "city.glb"));
}
