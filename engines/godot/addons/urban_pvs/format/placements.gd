@tool
extends RefCounted
## The objects that a bake can cull: their ids, bounds, names and slice frames.

const Sections := preload("sections.gd")

const RECORD_SIZE := 57
const FRAME_SIZE := 47
const MAX_LENGTH := 1e9

var count := 0
var ids := PackedStringArray()
var index_of: Dictionary[String, int] = {}
var names := PackedStringArray()
var meshes := PackedStringArray()
## Six for each: the low x, y and z, then the high ones.
var bounds := PackedFloat64Array()
## How far their vertices may have been rounded.
var compression_margin := 0.0
var ground: Dictionary[int, bool] = {}
## Those that match by their id alone.
var unusable: Dictionary[int, bool] = {}
## Those that are not missed when they are gone.
var hiding_nothing: Dictionary[int, bool] = {}

var _frames: PackedByteArray


func read(file: Sections) -> bool:
	return _read_table(file) and _read_frames(file) and _read_texts(file)


func slice_counts(index: int) -> Vector3i:
	var at := FRAME_SIZE * index + 44
	return Vector3i(_frames[at], _frames[at + 1], _frames[at + 2])


## Takes a mesh that `to_city` places to its frame, where a slice is one unit long.
func to_slices(index: int, to_city: Transform3D) -> Transform3D:
	var at := FRAME_SIZE * index
	var offset := Vector3.ZERO
	for axis in 3:  # in doubles, which a Vector3 does not have
		offset[axis] = to_city.origin[axis] - _frames.decode_double(at + 8 * axis)
	var u := _direction(index)
	var turn := Basis(Vector3(u.x, -u.y, 0), Vector3(u.y, u.x, 0), Vector3(0, 0, 1))
	var scaled := turn.scaled(Vector3(slice_counts(index)) / frame_size(index))
	return Transform3D(scaled * to_city.basis, scaled * offset)


## The x and y of each of the four top corners of a hidden corner that is grown by a margin, then their height.
func top_of_corner(index: int, indices: Vector3i, margin: float) -> PackedFloat64Array:
	var at := FRAME_SIZE * index
	var spans := PackedFloat64Array()
	for axis in 3:
		var size := _frames.decode_float(at + 32 + 4 * axis)
		var reach := size * indices[axis] / _frames[at + 44 + axis]
		spans.append((0.0 if reach > 0 else size + reach) - margin)
		spans.append((reach if reach > 0 else size) + margin)
	var way := _direction(index)
	var top := PackedFloat64Array()
	for corner in 4:
		var u := spans[corner & 1]
		var v := spans[2 + (corner >> 1)]
		top.append(_frames.decode_double(at) + (u * way.x - v * way.y))
		top.append(_frames.decode_double(at + 8) + (u * way.y + v * way.x))
	top.append(_frames.decode_double(at + 16) + spans[5])
	return top


func frame_size(index: int) -> Vector3:
	var size := _frames.slice(FRAME_SIZE * index + 32, FRAME_SIZE * index + 44).to_float32_array()
	return Vector3(size[0], size[1], size[2])


func _direction(index: int) -> Vector2:
	var at := FRAME_SIZE * index + 24
	return Vector2(_frames.decode_float(at), _frames.decode_float(at + 4))


func _read_table(file: Sections) -> bool:
	var body := file.bodies["PLAC"]
	count = body.varint()
	var records := body.take(count * RECORD_SIZE)
	if not body.is_used_up():
		return file.refuse("its PLAC section has the wrong size")
	for index in count:
		var at := index * RECORD_SIZE
		var box := records.slice(at + 9, at + RECORD_SIZE).to_float64_array()
		for axis in 3:
			if not (-MAX_LENGTH <= box[axis] and box[axis] <= box[axis + 3] and box[axis + 3] <= MAX_LENGTH):
				return file.refuse("an object has impossible bounds")
		bounds.append_array(box)
		ids.append(records.slice(at, at + 8).hex_encode())
		index_of[ids[index]] = index
		if records[at + 8] & 1:
			ground[index] = true
	return index_of.size() == count or file.refuse("two objects have the same id")


func _read_frames(file: Sections) -> bool:
	_frames = file.bodies["SLIC"].bytes
	if _frames.size() != count * FRAME_SIZE:
		return file.refuse("its SLIC section has the wrong size")
	for index in count:
		var size := frame_size(index)
		var counts := slice_counts(index)
		var is_valid := absf(_direction(index).length_squared() - 1) <= 1e-3 and counts == counts.clampi(1, 127)
		for axis in 3:
			var origin := _frames.decode_double(FRAME_SIZE * index + 8 * axis)
			is_valid = (is_valid and absf(origin) <= MAX_LENGTH and size[axis] > 0 and size[axis] <= MAX_LENGTH)
		if not is_valid:
			return file.refuse("an object has an impossible slice frame")
	return true


func _read_texts(file: Sections) -> bool:
	var texts := file.bodies["name"]
	for index in count:
		names.append(texts.text())
		meshes.append(texts.text())
		texts.text()
	if not texts.is_used_up():
		return file.refuse("its name section has the wrong size")
	var notes := file.bodies["note"]
	while notes.has_more():
		var index := notes.varint()
		var kind := notes.text()
		notes.text()
		if index >= count:
			return file.refuse("a note is about an object that it does not have")
		if kind == "unusable":
			unusable[index] = true
		if kind in ["unusable", "hides_nothing"]:
			hiding_nothing[index] = true
	return notes.is_used_up() or file.refuse("its note section has the wrong size")
