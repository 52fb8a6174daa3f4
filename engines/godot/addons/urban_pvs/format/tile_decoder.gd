@tool
extends RefCounted
## Decodes the sets of one layer of a tile, a picture at each step, as docs/format.md specifies.

## Where each family of contexts begins. A number takes 64.
enum {
	ROW = 0,
	VISIBLE = 16,
	REPEAT = 80,
	PARTLY = 242,
	FULL = 244,
	NEGATIVE = 307,
	EQUAL = 319,
	GREATER = 325,
	LIMIT = 328,
	GAP = 392,
	DEPTH = 456,
	STEP = 648,
	CONTEXTS = 840,
}

const Corner := preload("corner.gd")
const Placements := preload("placements.gd")
const TileLayer := preload("tile_layer.gd")

const EMPTY := -1
## A picture has a spare column and a spare row, so that every pixel has its neighbours.
const PITCH := 17
const FIRST_PIXEL := PITCH + 1

## For each cell of the layer: placement << 24 | corner.
var sets: Array[PackedInt64Array] = []
var is_done := false
var is_damaged := false

var _layer: TileLayer
var _placements: Placements
var _stream: PackedByteArray
var _position := 4
var _range := (1 << 31) - 1
var _value := 0
var _chances := PackedInt32Array()
var _divisors := PackedInt32Array()
var _limit := 0
var _remaining: int
var _placement := -1
var _counts: Vector3i
var _last := EMPTY
var _picture := PackedInt32Array()
var _previous := PackedInt32Array()
var _marked := 0


func _init(layer: TileLayer, placements: Placements) -> void:
	_layer = layer
	_placements = placements
	_stream = layer.stream
	_remaining = layer.entry_count
	sets.resize(layer.slots.size())
	_chances.resize(CONTEXTS)
	_chances.fill(16384)
	_divisors.resize(CONTEXTS)
	_divisors.fill(2)
	_picture.resize(FIRST_PIXEL + PITCH * TileLayer.SIDE)
	_picture.fill(EMPTY)
	_previous = _picture.duplicate()
	for byte in _stream.slice(0, 4):
		_value = _value << 8 | byte
	is_damaged = (_stream.size() < 4 or _value >= _range or _remaining > sets.size() * placements.count)
	if not is_damaged:
		_limit = _number(LIMIT)
		is_damaged = is_damaged or _limit > 127


func step() -> void:
	if _remaining > 0 and not is_damaged:
		_placement += _number(GAP)
		if _placement < _placements.count:
			_read_picture()
		else:
			is_damaged = true
	if _remaining <= 0 and (_remaining < 0 or _value != 0 or _position != _stream.size()):
		is_damaged = true
	is_done = is_damaged or _remaining == 0


func _bit(context: int) -> int:
	var chance := _chances[context]
	var divisor := _divisors[context]
	var split := (_range >> 15) * chance
	var result := 0
	if _value >= split:
		result = 1
		_value -= split
		_range -= split
		@warning_ignore("integer_division")
		_chances[context] = chance - chance / divisor
	else:
		_range = split
		@warning_ignore("integer_division")
		_chances[context] = chance + (32768 - chance) / divisor
	if divisor < 64:
		_divisors[context] = divisor + 1
	while _range < 1 << 23:
		_range <<= 8
		_value <<= 8
		if _position < _stream.size():
			_value |= _stream[_position]
			_position += 1
		else:
			is_damaged = true
	return result


func _number(family: int) -> int:
	var digits := 0
	while digits < 30 and _bit(family + digits):
		digits += 1
	var result := 1
	while digits > 0:
		digits -= 1
		result = 2 * result + _bit(family + 32 + digits)
	return result


func _read_picture() -> void:
	var previous := _picture
	var picture := _previous
	_previous = previous
	_picture = picture
	picture.fill(EMPTY)
	_counts = _placements.slice_counts(_placement)
	_read_marks()
	var slots := _layer.slots
	for row in TileLayer.SIDE:
		if not _marked >> row & 1:
			continue
		var family: int = VISIBLE
		for cell in range(slots.bsearch(row << 4), slots.bsearch(row << 4 | 15, false)):
			var pixel := FIRST_PIXEL + row + slots[cell]
			var a := picture[pixel - 1]
			var b := picture[pixel - PITCH]
			var c := picture[pixel - PITCH + 1]
			var d := picture[pixel - PITCH - 1]
			# Only EMPTY has bits this high.
			var around := 31 - (a >> 24 & 1 | b >> 24 & 2 | c >> 24 & 4 | d >> 24 & 8 | previous[pixel] >> 24 & 16)
			if _bit(family + around):
				family = VISIBLE + 32
				_last = _read_corner(a, b, c, d)
				picture[pixel] = _last
				sets[cell].append(_placement << 24 | _last)
				_remaining -= 1


func _read_marks() -> void:
	var before := _marked
	_marked = 0
	for row in TileLayer.SIDE:
		var own := (_marked << 1 >> row & 1) + (2 if _marked else 0)
		_marked |= _bit(ROW + own + 4 * (before >> row & 1) + 8 * (before << 1 >> row & 1)) << row


func _read_corner(a: int, b: int, c: int, d: int) -> int:
	var first := EMPTY
	var second := EMPTY
	var pattern := 0
	for neighbour: int in [a, b, c, d]:
		pattern *= 3
		if neighbour == EMPTY:
			continue
		if first == EMPTY or neighbour == first:
			first = neighbour
			pattern += 1
		else:
			second = neighbour if second == EMPTY else second
			pattern += 2
	var is_borrowed := first == EMPTY  # from another picture, perhaps, whose placement has more slices
	if is_borrowed:
		first = _last
	if first != EMPTY and _bit(REPEAT + pattern):
		return _checked(Corner.unpack(first)) if is_borrowed else first
	if second != EMPTY and _bit(REPEAT + 81 + pattern):
		return second
	if not _bit(PARTLY + int(first > 0)):
		return Corner.WHOLE
	return _checked(_read_indices(Corner.unpack(maxi(first, 0)), Corner.unpack(maxi(second, 0))))


func _read_indices(first: Vector3i, second: Vector3i) -> Vector3i:
	var result := Vector3i.ZERO
	var path := 0
	var changed := 0
	for axis in 3:
		var a := first[axis]
		var b := second[axis]
		var full := _bit(FULL + 9 * path + 3 * _kind(a) + _kind(b))
		var near := a if full or _kind(a) == 2 else b if _kind(b) == 2 else 0
		var side := 0 if near == 0 else 1 if near > 0 else 2
		var is_negative := axis < 2 and _bit(NEGATIVE + 6 * axis + 3 * full + side) == 1
		var magnitude := absi(near)
		if full:
			magnitude = _limit
		elif near == 0 or is_negative != (near < 0):
			magnitude = _limit - _number(DEPTH + 64 * axis)
		elif not _bit(EQUAL + 2 * axis + changed):
			magnitude += (2 * _bit(GREATER + axis) - 1) * _number(STEP + 64 * axis)
		if magnitude < 1 or magnitude > _limit:
			is_damaged = true
			return Vector3i.ZERO
		result[axis] = -magnitude if is_negative else magnitude
		changed |= int(result[axis] != a)
		path = 2 * path + 1 + full
	return result


func _kind(index: int) -> int:
	return 0 if index == 0 else 1 if absi(index) == _limit else 2


func _checked(indices: Vector3i) -> int:
	is_damaged = is_damaged or indices.abs().max(_counts) != _counts
	return Corner.pack(indices)
