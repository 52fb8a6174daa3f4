// The recipe for react-three-fiber. README.md shows it, and test/chromium/fiber.test.ts runs it.

import { useThree } from "@react-three/fiber";
import { useEffect } from "react";
import type { Object3D } from "three";
import { CityCuller } from "../src/index.js";

export function useCityCuller(city: Object3D): void {
  const renderer = useThree((state) => state.gl);
  const camera = useThree((state) => state.camera);
  useEffect(() => {
    const culler = new CityCuller(renderer, city);
    culler.addCamera(camera);
    return () => {
      culler.dispose();
    };
  }, [renderer, city, camera]);
}
