@tool
extends RefCounted
## The virtual occluders of one cell, as some eyes see them. All is in doubles, in the bake's axes.

const RECORD_SIZE := 6
## What is kept of one: the x and y of its ends a and b, and its top.
const STRIDE := 5

var ends := PackedFloat64Array()
## A box that moves must stay above it.
var floor_height := INF

## The x and y of the eyes' four corners, and their top.
var _eyes: PackedFloat64Array
var _eye_top: float


## `cell` and `eyes` are boxes. Occluders that do not face all the eyes are left out.
func _init(records: PackedByteArray, cell: PackedFloat64Array, eyes: PackedFloat64Array) -> void:
	_eyes = top_of(eyes)
	_eye_top = eyes[5]
	for at in range(0, records.size(), RECORD_SIZE):
		var packed := records.decode_u32(at)
		var own := _end(cell, packed & 2047, records[at + 4]) + _end(cell, packed >> 11 & 2047, records[at + 5])
		var faces_all := true
		for eye in range(0, 8, 2):
			var near := (own[2] - own[0]) * (_eyes[eye + 1] - own[1]) - (own[3] - own[1]) * (_eyes[eye] - own[0])
			faces_all = faces_all and near > 0
		if faces_all:
			ends.append_array(own)
			ends.append(cell[5] + (grown(packed >> 22, 64) - 1))


## The x and y of each corner of a box's top.
static func top_of(box: PackedFloat64Array) -> PackedFloat64Array:
	return [box[0], box[1], box[3], box[4], box[0], box[4], box[3], box[1]]


## A number that doubles with every so many steps of its code.
static func grown(code: int, steps: int) -> float:
	@warning_ignore("integer_division")
	return float(steps + code % steps << code / steps) / steps


func hide_moving(box: PackedFloat64Array) -> bool:
	for axis in 3:
		if not (box[axis] <= box[axis + 3] and is_finite(box[axis + 3] - box[axis])):
			return false
	return box[2] > floor_height and hide(top_of(box), box[5])


## Whether one occluder hides all of an upright box, given by the corners of its top and their height.
func hide(corners: PackedFloat64Array, height: float) -> bool:
	var x := _eyes[0]
	var y := _eyes[1]
	var to_x := corners[0] - x
	var to_y := corners[1] - y
	for at in range(0, ends.size(), STRIDE):
		# Most are in another direction, which one line of sight shows.
		if (ends[at] - x) * to_y > (ends[at + 1] - y) * to_x and (ends[at + 2] - x) * to_y < (ends[at + 3] - y) * to_x:
			if _hides(at, corners, height):
				return true
	return false


func _hides(at: int, corners: PackedFloat64Array, height: float) -> bool:
	var a_x := ends[at]
	var a_y := ends[at + 1]
	var b_x := ends[at + 2]
	var b_y := ends[at + 3]
	var top := ends[at + 4]
	for eye in range(0, 8, 2):
		var x := _eyes[eye]
		var y := _eyes[eye + 1]
		var near := (b_x - a_x) * (y - a_y) - (b_y - a_y) * (x - a_x)
		for corner in range(0, 8, 2):
			var p_x := corners[corner]
			var p_y := corners[corner + 1]
			var far := (b_y - a_y) * (p_x - a_x) - (b_x - a_x) * (p_y - a_y)
			if not (far > 0 and (_eye_top - top) * far + (height - top) * near < 0):
				return false
			if (a_x - x) * (p_y - y) <= (a_y - y) * (p_x - x) or (b_x - x) * (p_y - y) >= (b_y - y) * (p_x - x):
				return false
	return true


static func _end(cell: PackedFloat64Array, bearing: int, distance: int) -> PackedFloat64Array:
	var along := (bearing & 511) / 256.0 - 1
	var way: Array = [[1, along], [-along, 1], [-1, -along], [along, -1]][bearing >> 9]
	var point := PackedFloat64Array()
	for axis in 2:
		var offset: float = grown(distance, 16) * way[axis] * (cell[axis + 3] - cell[axis]) / 2
		point.append((cell[axis] + cell[axis + 3]) / 2 + offset)
	return point
