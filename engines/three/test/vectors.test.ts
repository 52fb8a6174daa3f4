import { Box3, Object3D, PerspectiveCamera, Vector3, type WebGLRenderer } from "three";
import { describe, expect, test } from "vitest";
import { Bake, CityCuller, FormatError } from "../src/index.js";
import { worldToCity } from "../src/scene/city-space.js";
import { union, WHOLE } from "../src/rules/corners.js";
import { isUnderHorizon } from "../src/rules/horizons.js";
import { Matcher } from "../src/rules/matching.js";
import { numbersIn, PartTriangles } from "../src/rules/parts.js";
import { Presence } from "../src/rules/presence.js";
import { TriangleDepths } from "../src/rules/slicing.js";
import { finish } from "../src/steps.js";
import { answersFor, index, listed, vector } from "./vectors.js";

describe.each([...index.good, ...index.good_layers, ...index.good_occluders])("%s", (name) => {
  const bake = new Bake(vector(`${name}.pvs`));
  const answers = answersFor(name);
  const cells = [...bake.cells];

  test("settings and placements", () => {
    expect([bake.cells.cellSize, bake.cameraMargin, bake.boundsMargin]).toEqual([
      answers.cell_size,
      answers.camera_margin,
      answers.bounds_margin,
    ]);
    expect(
      bake.placements.map((each) => ({ ...each, is_ground: each.isGround, always_visible: each.alwaysVisible })),
    ).toMatchObject(answers.placements);
  });

  test("cells and their sets", () => {
    expect(cells.map((cell) => cell.index)).toEqual([...Array(bake.cells.count).keys()]);
    const found = cells.map((cell) => ({ outline: cell.outline, bounds: cell.bounds, set: listed(bake.setOf(cell)) }));
    expect(found).toEqual(answers.cells.map(({ outline = null, bounds, set }) => ({ outline, bounds, set })));
  });

  test("points", () => {
    for (const { point, cell } of answers.points) expect(bake.cells.at(point)?.index ?? null).toBe(cell);
    for (const odd of [NaN, Infinity])
      expect([bake.cells.at([odd, 0, 1]), bake.cells.at([0, 0, odd])]).toEqual([null, null]);
  });

  test("triangles", () => {
    for (const { cell, placement, corners, drawn } of answers.triangles) {
      const corner = bake.setOf(cells[cell])?.get(placement);
      const order = [...Array(3 * corners.length).keys()];
      const depths = new TriangleDepths(bake.placements[placement].frame, corners.flat(), order);
      const found = corner === undefined ? [] : [...depths.drawn(corner)];
      expect(found).toEqual([...drawn.keys()].filter((triangle) => drawn[triangle]));
      expect(depths.drawn(WHOLE)).toHaveLength(corners.length);
    }
  });
});

describe.each(index.good_occluders)("the virtual occluders of %s", (name) => {
  const bake = new Bake(vector(`${name}.pvs`));
  const answers = answersFor(name);
  const cells = [...bake.cells];

  test("are decoded", () => {
    for (const { cell, occluders } of answers.occluders)
      expect(bake.occludersOf(cells[cell]).occluders).toEqual(occluders);
  });

  test("hide boxes from a camera in a moved city, unless the buildings are gone", () => {
    const renderer = { isWebGLRenderer: true, shadowMap: { render: () => 0 }, render: () => 0 };
    const root = new Object3D().translateX(64).rotateY(Math.PI / 2);
    root.updateMatrixWorld();
    const toWorld = worldToCity(root).invert();
    const culler = new CityCuller(renderer as unknown as WebGLRenderer, root, { source: bake });
    const view = culler.addCamera(new PerspectiveCamera());
    // Turning a point rounds it, which could take it out of a cell on whose side it lies.
    const boxes = answers.boxes.filter(
      ({ eye }) => bake.cells.at(eye)?.bounds.every((side, at) => side !== eye[at % 3]) ?? true,
    );
    const ask = (): boolean[] =>
      boxes.map(({ eye, bounds }) => {
        view.camera.position.set(...eye).applyMatrix4(toWorld);
        const box = new Box3(new Vector3().fromArray(bounds), new Vector3().fromArray(bounds, 3));
        return view.isHidden(box.applyMatrix4(toWorld));
      });
    expect(ask()).not.toContain(true);
    for (const { id } of bake.placements) culler.declarePresent(id);
    expect(ask()).toEqual(boxes.map(({ hidden }) => hidden));
    expect(ask()).toContain(true);
  });
});

describe.each([...index.good, ...index.good_layers])("the rules on %s", (name) => {
  const bake = new Bake(vector(`${name}.pvs`));
  const answers = answersFor(name);
  const cells = [...bake.cells];
  const placements = [...bake.placements.keys()];

  test("bindings", () => {
    const matcher = new Matcher(bake);
    for (const { id, bounds, placements, problem } of answers.bindings) {
      expect(matcher.match(id, bounds)).toEqual(problem ?? placements);
    }
    expect(matcher.match(null, [NaN, 0, 0, 1, 1, 1])).toBe("no_match");
  });

  test("presence, also after objects came and went", () => {
    const presence = new Presence(bake);
    for (const { objects, gone } of [...answers.presence, ...answers.presence]) {
      for (const object of objects) presence.count(answers.bindings[object].placements, 1);
      expect(placements.filter((placement) => presence.isGone(placement))).toEqual(gone);
      for (const object of objects) presence.count(answers.bindings[object].placements, -1);
    }
  });

  test("occluders that are gone", () => {
    const presence = new Presence(bake);
    for (const { cell, gone, set } of answers.gone) {
      for (const placement of placements) presence.declare(placement, !gone.includes(placement));
      const baked = bake.setOf(cells[cell]);
      expect(listed(baked && finish(presence.widen(cells[cell], baked)))).toEqual(set);
    }
  });

  test("unions and surfaces", () => {
    for (const { points, set } of answers.unions) {
      const found = points.map((point) => bake.cells.at(point));
      expect(listed(union(found.map((cell) => cell && bake.setOf(cell))))).toEqual(set);
    }
    for (const { bounds, set } of answers.surfaces) {
      const found = bake.cells.covering(bounds);
      expect(listed(found && union(found.map((cell) => bake.setOf(cell))))).toEqual(set);
    }
  });
});

describe("sunlit", () => {
  const bake = new Bake(vector("sunlit.pvs"));
  const answers = answersFor("sunlit");
  const cells = [...bake.cells];

  test("casters", () => {
    for (const { cell, placements } of answers.casters)
      expect([...numbersIn(bake.castersOf(cells[cell]) ?? [])]).toEqual(placements);
  });

  test("horizons", () => {
    for (const { eye, bounds, hidden } of answers.boxes) {
      const horizon = bake.horizonOf(bake.cells.at(eye) ?? cells[0]);
      expect(horizon && isUnderHorizon(horizon, bounds)).toBe(hidden);
    }
  });

  test("parts", () => {
    for (const { cell, placement, corners, drawn } of answers.parts) {
      const [{ grid }, corner] = [bake.placements[placement], bake.setOf(cells[cell])?.get(placement) ?? 0];
      const order = [...Array(3 * corners.length).keys()];
      const triangles = grid && new PartTriangles(grid, bake.compressionMargin, corners.flat(), order);
      const found = triangles?.drawn(bake.partsOf(corner) ?? [], null) ?? [];
      expect([...found]).toEqual([...drawn.keys()].filter((triangle) => drawn[triangle]));
    }
  });

  test.each(index.damaged_sunlit)("$file is refused or reported", ({ file }) => {
    expect(() => {
      const damaged = new Bake(vector(file));
      const [cell] = damaged.cells;
      damaged.onError = (error) => {
        throw error;
      };
      return [damaged.setOf(cell), damaged.castersOf(cell), damaged.horizonOf(cell)];
    }).toThrow(FormatError);
  });
});

describe("damaged files", () => {
  const damaged = [...index.damaged, ...index.damaged_layers, ...index.damaged_occluders];

  test.each(damaged.filter(({ when }) => when === "load"))("$file is refused", ({ file, kind }) => {
    expect(() => new Bake(vector(file))).toThrow(expect.objectContaining({ name: "FormatError", kind }));
  });

  test.each(damaged.filter(({ when }) => when === "tile"))("$file is reported once", ({ file, kind, point }) => {
    const bake = new Bake(vector(file));
    const errors: FormatError[] = [];
    bake.onError = (error) => errors.push(error);
    const cell = bake.cells.at(point);
    if (!cell) throw new Error("The point has no cell");
    const paused = bake.prepare(cell);
    paused.next();
    expect([bake.setOf(cell), bake.setOf(cell)]).toEqual([null, null]);
    finish(paused);
    expect(errors).toMatchObject([{ kind, message: expect.stringContaining("in the tile (") as string }]);
  });

  test("every truncation and every flipped bit is refused", () => {
    const good = vector("street.pvs");
    const isRefused = (data: Uint8Array): boolean => {
      try {
        return !(new Bake(data) instanceof Bake);
      } catch (error) {
        return error instanceof FormatError;
      }
    };
    const accepted = [...good.keys()].filter((at) => {
      const flips = [0, 1, 2, 3, 4, 5, 6, 7].map((bit) =>
        Uint8Array.from(good).fill(good[at] ^ (1 << bit), at, at + 1),
      );
      return ![good.subarray(0, at), ...flips].every(isRefused);
    });
    expect(accepted).toEqual([]);
  });

  test("a URL in place of bytes is named as the mistake", () => {
    expect(() => new Bake("city.pvs" as never)).toThrow(/Bake.load/);
  });
});

test("tiles are decoded on demand, and a paused one goes on", () => {
  const bake = new Bake(vector("noise.pvs"));
  const [cell] = bake.cells;
  bake.prepare(cell).next();
  expect(bake.decodedLayers).toBe(0);
  expect(listed(bake.setOf(cell))).toEqual(answersFor("noise").cells[0].set);
  expect(bake.decodedLayers).toBe(1);
});

test("glTF's axes", () => {
  const cases = index.axes.filter(({ engine }) => engine === "gltf");
  expect(cases.map(({ point }) => new Vector3(...point).applyMatrix4(worldToCity(new Object3D())).toArray())).toEqual([
    cases[0].city,
  ]);
});

test("the cells round a square are its eight neighbours, across tiles too", () => {
  const { cells } = new Bake(vector("town.pvs"));
  for (const cell of cells) {
    const steps = (other: typeof cell): number =>
      Math.max(...[0, 1].map((axis) => Math.abs(other.bounds[axis] - cell.bounds[axis]))) / cells.cellSize;
    expect(cells.around(cell).map((other) => other.index)).toEqual(
      [...cells].filter((other) => steps(other) === 1).map((other) => other.index),
    );
  }
});
