// All that the culler knows of where sets come from. Lengths are in city space: Blender's metres, with Z up.

export type Point = readonly [x: number, y: number, z: number];

/** The low x, y and z, then the high ones. */
export type Box = readonly [number, number, number, number, number, number];

/** The x and y of a convex polygon's corners, counter-clockwise. */
export type Outline = readonly (readonly [x: number, y: number])[];

/** Three slice indices that name the hidden corner of a placement, as `packCorner` joins them. 0 hides nothing. */
export type Corner = number;

/** The placements to draw, by their index. Wherever a set is `null`, everything is drawn. */
export type DrawSet = ReadonlyMap<number, Corner>;

/** Work that can pause at each of its short steps. */
export type Steps<Result = void> = Generator<void, Result, void>;

/** An upright box round a placement, cut into equal slices on each of its axes. */
export interface SliceFrame {
  readonly origin: Point;
  readonly cos: number;
  readonly sin: number;
  readonly size: Point;
  readonly count: Point;
}

/** One mesh at one transform, as it was baked. */
export interface Placement {
  readonly id: string;
  readonly name: string;
  readonly mesh: string;
  readonly bounds: Box;
  readonly frame: SliceFrame;
  readonly isGround: boolean;
  readonly alwaysVisible: boolean;
  /** The bake could not read it, so its bounds mean nothing. */
  readonly unusable: boolean;
  /** Sets may depend on its being drawn. */
  readonly hides: boolean;
}

/** A view cell of any shape. A source always gives the same object for the same cell. */
export interface Cell {
  readonly index: number;
  readonly bounds: Box;
  /** Its shape in plan, unless it fills its bounds. */
  readonly outline?: Outline | null;
}

export interface Cells {
  /** The cell that holds a point. */
  at(point: Point): Cell | null;
  /** The cells that together hold all of a box, or `null` if none do or they are too many. */
  covering(box: Box): Cell[] | null;
  /** The cells that a camera can enter next. */
  around(cell: Cell): Cell[];
}

/** The two ends of the top edge of a virtual occluder: an upright rectangle that has its cell on the left. */
export type Occluder = readonly [a: Point, b: Point];

export interface CellOccluders {
  /** A line that stays above this height passes through no hole in the ground. */
  readonly floor: number;
  readonly occluders: readonly Occluder[];
}

export interface SetSource {
  readonly placements: readonly Placement[];
  readonly cells: Cells;
  readonly cameraMargin: number;
  readonly boundsMargin: number;
  /** How far a compressor may have moved a vertex. Without it, 0. */
  readonly compressionMargin?: number;
  /** A cell's set, or `null` if it is not at hand. The culler then draws everything, and asks again next frame. */
  setOf(cell: Cell): DrawSet | null;
  /** Does ahead of time what would make `setOf` slow. It may be abandoned at any step. */
  prepare(cell: Cell): Steps;
  /** A cell's virtual occluders. Without them, no box that moves is hidden. */
  occludersOf?(cell: Cell): CellOccluders;
}
