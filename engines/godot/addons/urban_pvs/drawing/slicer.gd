extends RefCounted
## Knows for each triangle of one object which corners hide it.
##
## A triangle's code has five fields of 9 bits: how many slices a corner must take to hold it, from
## the low and the high end of u and of v, and of w. One subtraction compares all five with a corner's.

const Geometry := preload("geometry.gd")
const PartGroups := preload("part_groups.gd")

const GUARDS := 256 | 256 << 9 | 256 << 18 | 256 << 27 | 256 << 36
const NEVER := 255 << 36
const SLACK := 1e-4  # metres, for rounding in 32 bits
const TRIANGLES_A_STEP := 128


## The triangles of one level of detail of one surface, in runs that have the same code and group.
class Level:
	var bytes: PackedByteArray
	var triangle_size: int
	var codes := PackedInt64Array()
	var groups := PackedInt32Array()
	## In bytes: where each run begins, and last where the coded triangles end.
	var starts: PackedInt32Array = [0]
	var surface: int

	func is_coded() -> bool:
		return starts[-1] + triangle_size > bytes.size()


var geometry: Geometry
var levels: Array[Level] = []
## Null unless the object is culled in parts.
var parts: PartGroups
## Weak references to the cuts that exist, by their corner.
var cuts: Dictionary[int, WeakRef] = {}

var _to_slices: Transform3D
var _counts: Vector3
var _slack: Vector3
var _coded_levels := 0
var _points := PackedVector3Array()
var _to_boxes: Transform3D


func _init(source: Geometry, to_slices: Transform3D, counts: Vector3i, size: Vector3, in_parts: PartGroups) -> void:
	parts = in_parts
	_to_boxes = parts.to_boxes * to_slices.affine_inverse() if parts else Transform3D.IDENTITY
	geometry = source
	_to_slices = to_slices
	_counts = counts
	_slack = SLACK * _counts / size + Vector3.ONE * 1e-4
	geometry.points()
	var surfaces := geometry.surfaces()
	for index in surfaces.size():
		var surface: Dictionary = surfaces[index]
		if surface.primitive != Mesh.PRIMITIVE_TRIANGLES or not surface.get("index_count"):
			continue
		var buffers: Array = [surface.index_data] + surface.get("lods", []).filter(_is_buffer)
		for bytes: PackedByteArray in buffers:
			var level := Level.new()
			level.bytes = bytes
			level.triangle_size = 3 * surface.index_data.size() / surface.index_count
			level.surface = index
			levels.append(level)


## A triangle is hidden if subtracting its code from this leaves all the guards.
static func limits_of(indices: Vector3i) -> int:
	var u := indices.x | 255 << 9 if indices.x > 0 else 255 | -indices.x << 9
	var v := indices.y | 255 << 9 if indices.y > 0 else 255 | -indices.y << 9
	return GUARDS | u | v << 18 | indices.z << 36


func is_ready() -> bool:
	return _coded_levels == levels.size()


func step() -> void:
	var level := levels[_coded_levels]
	if _points.is_empty():
		_points = _to_slices * geometry.points()[level.surface]
	_code_some(level)
	if level.is_coded():
		_coded_levels += 1
		_points.clear()


func _code_some(level: Level) -> void:
	var bytes := level.bytes
	var codes := level.codes
	var starts := level.starts
	var size := level.triangle_size
	var last := codes[-1] if codes else -1
	var last_group := level.groups[-1] if codes else -1
	var start := starts[-1]
	var end := mini(start + TRIANGLES_A_STEP * size, bytes.size() - bytes.size() % size)
	starts.remove_at(starts.size() - 1)
	for at in range(start, end, size):
		var a := _points[bytes.decode_u16(at) if size == 6 else bytes.decode_u32(at)]
		var b := _points[bytes.decode_u16(at + 2) if size == 6 else bytes.decode_u32(at + 4)]
		var c := _points[bytes.decode_u16(at + 4) if size == 6 else bytes.decode_u32(at + 8)]
		var up := a.max(b).max(c) + _slack
		var down := _counts - a.min(b).min(c) + _slack
		var code := NEVER
		if up.max(down).max(_counts) == _counts:
			var low := Vector3i(up.ceil())
			var high := Vector3i(down.ceil())
			code = low.x | high.x << 9 | low.y << 18 | high.y << 27 | low.z << 36
		var group := parts.group_of(_to_boxes * a, _to_boxes * b, _to_boxes * c) if parts else PartGroups.LARGE
		if code != last or group != last_group:
			last = code
			last_group = group
			level.groups.append(group)
			codes.append(code)
			starts.append(at)
	starts.append(end)


static func _is_buffer(value: Variant) -> bool:
	return value is PackedByteArray
