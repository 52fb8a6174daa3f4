extends RefCounted
## Sorts the triangles of one object by the boxes of its grid that they come near.

const PartGrid := preload("../format/part_grid.gd")

## The group of triangles that come near so many boxes that they are always drawn.
const LARGE := 0
const MAX_BOXES := 128

var to_boxes: Transform3D

var _grid: PartGrid
var _margin: Vector3
var _last: Vector3
## For each group its lowest box and its highest.
var _ends: Array[Vector3i] = [Vector3i.ZERO, Vector3i.ZERO]
var _numbers: Dictionary[Vector4i, int] = {}


## `margin` is how far a vertex may have moved.
func _init(grid: PartGrid, to_city: Transform3D, margin: float) -> void:
	_grid = grid
	to_boxes = grid.to_boxes(to_city)
	_margin = Vector3.ONE * (margin + PartGrid.MARGIN) / grid.side
	_last = grid.counts - Vector3i.ONE


## Takes a triangle's corners in the grid.
func group_of(a: Vector3, b: Vector3, c: Vector3) -> int:
	var low := Vector3i((a.min(b).min(c) - _margin).clamp(Vector3.ZERO, _last))
	var size := Vector3i((a.max(b).max(c) + _margin).clamp(Vector3.ZERO, _last)) - low
	if (size.x + 1) * (size.y + 1) * (size.z + 1) > MAX_BOXES:
		return LARGE
	var key := Vector4i(low.x, low.y, low.z, size.x | size.y << 8 | size.z << 16)
	if key not in _numbers:
		_numbers[key] = count()
		_ends.append_array([low, low + size])
	return _numbers[key]


func count() -> int:
	return _ends.size() >> 1


func is_drawn(group: int, choice: int) -> bool:
	return group == LARGE or _grid.has_any(choice, _ends[2 * group], _ends[2 * group + 1])
