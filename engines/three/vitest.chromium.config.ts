import { playwright } from "@vitest/browser-playwright";
import { defineConfig } from "vitest/config";
import { launchOptions } from "./scripts/chromium.js";

const AN_HOUR = 3_600_000;
const ADDONS = ["loaders/GLTFLoader", "loaders/DRACOLoader", "libs/meshopt_decoder.module", "objects/Reflector"].map(
  (name) => `three/addons/${name}.js`,
);

function inChromium(name: string, files: string) {
  const provider = playwright({ launchOptions: launchOptions() });
  const instances = [{ browser: "chromium" as const, name }];
  const browser = { enabled: true, headless: true, screenshotFailures: false, provider, instances };
  return { extends: true as const, test: { name: `${name}-files`, include: [files], browser } };
}

export default defineConfig({
  optimizeDeps: { include: ["three", "three/webgpu", "react", "react-dom/client", "@react-three/fiber", ...ADDONS] },
  // Chromium's clock ticks in 5 µs only for an isolated page, and else in 100 µs.
  server: { headers: { "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp" } },
  test: {
    globalSetup: "test/chromium/set-up.ts",
    testTimeout: AN_HOUR,
    fileParallelism: false,
    projects: [
      inChromium("frames", "test/chromium/*.test.ts"),
      inChromium("measure", "benchmark/measure.ts"),
      { test: { name: "page", include: ["test/page/*.test.ts"], testTimeout: AN_HOUR, sequence: { groupOrder: 1 } } },
    ],
  },
});
