export { CellHelper } from "./cell-helper.js";
export { CityCuller, type CullerOptions } from "./culler.js";
export { Bake } from "./format/bake.js";
export { type Fault, FormatError } from "./format/errors.js";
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
  Occluder,
  Outline,
  Placement,
  Point,
  SetSource,
  SliceFrame,
  Steps,
} from "./source.js";
export type { Counts, View, ViewOptions } from "./view.js";
