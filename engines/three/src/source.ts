// All that the culler knows of where sets come from. Lengths are in city space: Blender's metres, with Z up.

export type Point = readonly [x: number, y: number, z: number];

/** The low x, y and z, then the high ones. */
export type Box = readonly [number, number, number, number, number, number];

/** The x and y of a convex polygon's corners, counter-clockwise. */
export type Outline = readonly (readonly [x: number, y: number])[];

/**
 * Three slice indices that name the hidden corner of a placement, as `packCorner` joins them in 24 bits. 0 hides
 * nothing. What lies above those bits names the parts that are drawn, for `SetSource.partsOf`.
 */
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

/** The boxes in which a wide placement is culled. Box (x, y, z) is part x + counts[0] * (y + counts[1] * z). */
export interface PartGrid {
  readonly low: Point;
  readonly side: number;
  readonly counts: Point;
}

/** Ascending numbers, as the first of each run of them and the one after its last, in turn. */
export type Runs = readonly number[];

/** One mesh at one transform, as it was baked. */
export interface Placement {
  readonly id: string;
  readonly name: string;
  readonly mesh: string;
  readonly bounds: Box;
  readonly frame: SliceFrame;
  readonly grid?: PartGrid;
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

/** "Horizons" in docs/format.md. In each sector, nothing is seen beyond the distance and under the slope. */
export interface Horizon {
  readonly floor: number;
  readonly eyes: Box;
  readonly distances: Float64Array;
  readonly slopes: Float64Array;
}

/** The light for which the casters hold. A cone is a direction toward the sun, and the tangent of its half angle. */
export interface Suns {
  readonly margin: number;
  readonly cones: readonly (readonly [x: number, y: number, z: number, spread: number])[];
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
  /** A cell's virtual occluders. With them or its horizon, boxes that move can be hidden. */
  occludersOf?(cell: Cell): CellOccluders;
  horizonOf?(cell: Cell): Horizon | null;
  /** The parts that a corner of one of its sets draws, or `null` for all. */
  partsOf?(corner: Corner): Runs | null;
  readonly suns?: Suns | null;
  /** The placements whose shadows from `suns` a cell needs, or `null` for all. */
  castersOf?(cell: Cell): Runs | null;
}
