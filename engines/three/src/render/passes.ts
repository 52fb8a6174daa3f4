import type { Camera, Layers, Light, LightShadow, Object3D, WebGLShadowMap } from "three";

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
  /** They run once it is drawn, and may call the game. */
  readonly afterwards: (() => void)[] = [];
  drawsShadows = false;
  /** The light whose shadow map is being drawn, if that map serves this pass alone. */
  light: Light | null = null;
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
  /** Whether some pass has drawn with the shadow maps of another, as that of a mirror does. */
  reusesShadows = false;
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
      for (const work of pass.afterwards) work();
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
      if (!pass) {
        draw();
        return;
      }
      this.reusesShadows ||= !shadowMap.autoUpdate;
      const shadows = lights.flatMap((light) => (this.reusesShadows ? [] : announce(light, pass)));
      try {
        drawShadows(pass, pass.layers, draw);
      } finally {
        pass.light = null;
        for (const shadow of shadows) Reflect.deleteProperty(shadow, "getFrustum");
      }
    };
  }
}

/** The renderer asks for a shadow's frustum just before it draws the casters, and tells of its turn in no other way. */
function announce(light: Light, pass: Pass): LightShadow[] {
  const { shadow } = light as Light & { shadow?: LightShadow };
  if (!shadow) return [];
  const getFrustum = shadow.getFrustum.bind(shadow);
  shadow.getFrustum = (...viewport) => {
    pass.light = shadow.autoUpdate ? light : null;
    return getFrustum(...viewport);
  };
  return [shadow];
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
