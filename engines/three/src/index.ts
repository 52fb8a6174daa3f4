export { CellHelper } from "./cell-helper.js";
export { CityCuller, type CullerOptions } from "./culler.js";
export { Bake } from "./format/bake.js";
export { type Fault, FormatError } from "./format/errors.js";
export type { Mover } from "./mover.js";
export type { Renderer } from "./render/passes.js";
export { packCorner, unpackCorner } from "./rules/corners.js";
export type { Problem, Unbound } from "./scene/bindings.js";
export type {
  Box,
  Cell,
  CellOccluders,
  Cells,
  Corner,
  DrawSet,
  Horizon,
  Occluder,
  Outline,
  PartGrid,
  Placement,
  Point,
  Runs,
  SetSource,
  SliceFrame,
  Steps,
  Suns,
} from "./source.js";
export type { Counts, View, ViewOptions } from "./view.js";
