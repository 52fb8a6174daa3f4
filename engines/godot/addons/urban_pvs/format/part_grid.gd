@tool
extends RefCounted
## The boxes in which one wide object is culled, and the choices of them that cells have made.

const RECORD_SIZE := 48
const MARGIN := 0.02  # metres

var side: float
var counts: Vector3i
## Its parts in the bake.
var first: int
var stop: int
var is_valid: bool
## Each is the borders of runs of parts. Cells that choose alike share a number, and with it a mesh. 0 is all.
var choices: Array[PackedInt32Array] = [[]]

var _low: PackedFloat64Array
var _numbers: Dictionary[PackedInt32Array, int] = {}


func _init(record: PackedByteArray, first_part: int) -> void:
	_low = record.slice(4, 28).to_float64_array()
	side = record.decode_double(28)
	counts = Vector3i(record.decode_s32(36), record.decode_s32(40), record.decode_s32(44))
	is_valid = (side >= 1e-3 and is_finite(side + _low[0] + _low[1] + _low[2]) and counts == counts.clampi(1, 1 << 20))
	first = first_part
	stop = first + counts.x * counts.y * counts.z


## Takes a mesh that `to_city` places to the grid, where a box is one unit long.
func to_boxes(to_city: Transform3D) -> Transform3D:
	var offset := Vector3.ZERO
	for axis in 3:  # in doubles, which a Vector3 does not have
		offset[axis] = to_city.origin[axis] - _low[axis]
	return Transform3D(to_city.basis, offset).scaled(Vector3.ONE / side)


## The number of what a cell's runs hold of this grid.
func choose(runs: PackedInt32Array) -> int:
	var start := runs.bsearch(first, false)
	var own := runs.slice(start, runs.bsearch(stop))
	if start & 1:
		own.insert(0, first)
	if own not in _numbers:
		_numbers[own] = choices.size()
		choices.append(own)
	return _numbers[own]


## Whether a choice has one of the boxes from `low` to `high`.
func has_any(choice: int, low: Vector3i, high: Vector3i) -> bool:
	var runs := choices[choice]
	for z in range(low.z, high.z + 1):
		for y in range(low.y, high.y + 1):
			var row := first + counts.x * (y + counts.y * z)
			var passed := runs.bsearch(row + low.x, false)
			if passed & 1 or (passed < runs.size() and runs[passed] <= row + high.x):
				return true
	return false
