import type { Camera, Layers, Object3D, WebGLShadowMap } from "three";

/** A WebGLRenderer or a WebGPURenderer. */
export interface Renderer {
  render(scene: Object3D, camera: Camera): unknown;
  readonly shadowMap: object;
  readonly xr: { readonly enabled: boolean; readonly isPresenting?: boolean; getCamera?(): Camera };
}

/** Changes the scene for the length of a pass. */
export interface Participant {
  apply(): void;
  revert(): void;
  /** The pass has been drawn, so time spent now does not delay it. */
  afterPass(isOutermost: boolean): void;
}

/** One call of `renderer.render`. */
export class Pass {
  readonly participants: Participant[] = [];
  drawsShadows = false;
  /** What the renderer tests each mesh against. */
  layers: Layers;

  constructor(
    readonly scene: Object3D,
    /** The game's camera. */
    readonly camera: Camera,
    /** The one that draws, which differs in WebXR. */
    readonly viewer: Camera,
  ) {
    this.layers = viewer.layers;
  }

  join(participant: Participant): void {
    this.participants.push(participant);
    if (!this.drawsShadows) participant.apply();
  }

  apply(): void {
    if (!this.drawsShadows) for (const participant of this.participants) participant.apply();
  }

  revert(): void {
    for (const participant of this.participants) participant.revert();
  }
}

const isWebGlShadowMap = (shadowMap: object): shadowMap is WebGLShadowMap => "render" in shadowMap;

const WATCHED = new WeakMap<Renderer, Passes>();

/**
 * Knows which camera a renderer is drawing for, and whether it is at the shadow maps. three.js has no event for the
 * second, and its scene callbacks belong to the game, so this wraps the two `render` methods, once for all cities.
 */
export class Passes {
  current: Pass | null = null;
  readonly isWebGpu: boolean;
  #shadowMap: WebGLShadowMap | null = null;

  static of(renderer: Renderer): Passes {
    const passes = WATCHED.get(renderer) ?? new Passes(renderer);
    WATCHED.set(renderer, passes);
    return passes;
  }

  private constructor(renderer: Renderer) {
    this.isWebGpu = "isWebGPURenderer" in renderer;
    const { xr } = renderer;
    const render = renderer.render.bind(renderer);
    renderer.render = (scene, camera) => {
      const { shadowMap } = renderer;
      // The renderer makes a new one when it gets a lost context back.
      if (isWebGlShadowMap(shadowMap) && shadowMap !== this.#shadowMap) this.#watchShadows(shadowMap);
      const outer = this.current; // a mirror renders in the middle of another pass, and so does post-processing
      // WebGPURenderer draws its shadow maps by calling itself.
      if (outer && "overrideMaterial" in scene && "isShadowPassMaterial" in Object(scene.overrideMaterial)) {
        drawShadows(outer, camera.layers, () => render(scene, camera));
        return;
      }
      const pass = new Pass(scene, camera, (xr.enabled && xr.isPresenting ? xr.getCamera?.() : null) ?? camera);
      outer?.revert();
      this.current = pass;
      try {
        render(scene, camera);
      } finally {
        pass.revert();
        this.current = outer;
        outer?.apply();
      }
      for (const participant of pass.participants) participant.afterPass(!outer?.participants.length);
    };
  }

  #watchShadows(shadowMap: WebGLShadowMap): void {
    const render = shadowMap.render.bind(shadowMap);
    this.#shadowMap = shadowMap;
    shadowMap.render = (lights, scene, camera) => {
      const pass = lights.length && shadowMap.enabled ? this.current : null;
      const draw = (): void => {
        render(lights, scene, camera);
      };
      if (pass) drawShadows(pass, pass.layers, draw);
      else draw();
    };
  }
}

function drawShadows(pass: Pass, layers: Layers, draw: () => unknown): void {
  pass.revert();
  [pass.drawsShadows, pass.layers] = [true, layers];
  try {
    draw();
  } finally {
    [pass.drawsShadows, pass.layers] = [false, pass.viewer.layers];
    pass.apply();
  }
}
