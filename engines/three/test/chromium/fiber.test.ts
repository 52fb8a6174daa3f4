// The recipe for react-three-fiber, in React's strict mode, which mounts everything twice.

import { Canvas, type RootState, useLoader } from "@react-three/fiber";
import { createElement, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import type { Object3D } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { expect, test, vi } from "vitest";
import { useCityCuller } from "../../example/use-city-culler.js";
import { type Frame, tallyDifferences, walk } from "./stage.js";

const [WIDTH, HEIGHT] = [192, 108];

function Culling({ city }: { city: Object3D }) {
  useCityCuller(city);
  return null;
}

function City({ culls }: { culls: boolean }) {
  const { scene } = useLoader(GLTFLoader, "/build/test/city.glb");
  const culling = culls && createElement(Culling, { city: scene });
  return createElement("group", null, createElement("primitive", { object: scene }), culling);
}

test("the hook culls, changes no frame, and stops when it is unmounted", async () => {
  const holder = document.body.appendChild(document.createElement("div"));
  holder.style.cssText = `width: ${WIDTH}px; height: ${HEIGHT}px`;
  const root = createRoot(holder);
  let state: RootState | undefined;
  const show = (culls: boolean): void => {
    const onCreated = (created: RootState): void => void (state = created);
    const options = { frameloop: "never", dpr: 1, gl: { antialias: false }, camera: { far: 3000 }, onCreated } as const;
    const light = createElement("directionalLight", { position: [3, 2, 1] });
    root.render(createElement(StrictMode, null, createElement(Canvas, options, light, createElement(City, { culls }))));
  };
  const frames = (): Frame[] =>
    [0, 60, 120, 180].map((number) => {
      if (!state) throw new Error("The canvas is not there yet");
      const { camera, gl } = state.get();
      camera.position.set(...walk[number].eye);
      camera.lookAt(...walk[number].target);
      state.advance(number);
      const [context, pixels] = [gl.getContext(), new Uint8Array(4 * WIDTH * HEIGHT)];
      context.readPixels(0, 0, WIDTH, HEIGHT, context.RGBA, context.UNSIGNED_BYTE, pixels);
      return { pixels: new Uint32Array(pixels.buffer), ...gl.info.render };
    });
  const calls = (drawn: Frame[]): number => drawn.reduce((sum, frame) => sum + frame.calls, 0);
  const until = (holds: (count: number) => boolean): Promise<unknown> =>
    vi.waitUntil(() => state && holds(calls(frames())), { timeout: 120_000 });

  show(false);
  await until((count) => count > 0);
  const expected = frames();
  show(true);
  await until((count) => count < calls(expected));
  expect(frames().map((frame, at) => tallyDifferences(frame, expected[at], WIDTH).missed)).toEqual([0, 0, 0, 0]);
  show(false);
  await until((count) => count === calls(expected));
  root.unmount();
});
