extends RefCounted
## What one cell cannot see, in each direction: all beyond a distance and under a slope. It is read in short steps.

const Fields := preload("fields.gd")
const Occluders := preload("occluders.gd")

const SECTORS := 128
const SIDE := 32  # sectors
const OVERLAP := 0.125  # of a sector
const RUNS_A_STEP := 512

var is_done := false
var is_damaged := false

var _bytes: PackedByteArray
var _at := 8
var _sector: int
var _floor := INF
var _low: Vector3
var _high: Vector3
var _distances := PackedFloat32Array()
var _slopes := PackedFloat32Array()


func _init(body: Fields, rank: int, cell: PackedFloat64Array) -> void:
	_bytes = body.bytes
	_sector = -SECTORS * rank
	var head := body.take(8).to_float32_array()
	is_damaged = body.has_failed or not (is_finite(head[0] + head[1]) and head[1] >= 0)
	is_done = is_damaged
	if not is_damaged:
		_floor = head[0] if cell[2] > head[0] else INF
		_low = Vector3(cell[0], cell[1], cell[2]) - head[1] * Vector3.ONE
		_high = Vector3(cell[3], cell[4], cell[5]) + head[1] * Vector3.ONE


func step() -> void:
	for _run in RUNS_A_STEP:
		var run := _bytes.decode_u16(_at) if _at + 2 <= _bytes.size() else -1
		var count := (run & 15) + 1
		is_damaged = run < 0 or (_sector & SECTORS - 1) + count > SECTORS
		if _sector >= 0 and not is_damaged:
			_add(run, count)
		_at += 2
		_sector += count
		is_done = is_damaged or _sector == SECTORS
		if is_done:
			return


## The box is in the bake's axes.
func hides(box: AABB) -> bool:
	if not (box.position.z > _floor and box.size == box.size.abs() and box.is_finite()):
		return false
	var low := box.position - _high
	var high := box.end - _low
	return (
		(high.x < maxf(low.y, -high.y) or high.x < 0 or _hides_in(0, low.x, high.x, low.y, high.y, high.z))
		and (high.y < maxf(-high.x, low.x) or high.y < 0 or _hides_in(1, low.y, high.y, -high.x, -low.x, high.z))
		and (-low.x < maxf(-high.y, low.y) or low.x > 0 or _hides_in(2, -high.x, -low.x, -high.y, -low.y, high.z))
		and (-low.y < maxf(low.x, -high.x) or low.y > 0 or _hides_in(3, -high.y, -low.y, low.x, high.x, high.z))
	)


func _hides_in(side: int, near: float, far: float, right: float, left: float, rise: float) -> bool:
	if near < 1:
		return false
	var slope := rise / (near if rise > 0 else far)
	var first := clampi(floori((right / (near if right < 0 else far) + 1) * SIDE / 2 - OVERLAP), 0, SIDE - 1)
	var last := clampi(floori((left / (far if left < 0 else near) + 1) * SIDE / 2 + OVERLAP), 0, SIDE - 1)
	for sector in range(SIDE * side + first, SIDE * side + last + 1):
		if near < _distances[sector] or slope >= _slopes[sector]:
			return false
	return true


func _add(run: int, count: int) -> void:
	var code := 2 * (run >> 9) - 128
	var slope := -INF if code == -128 else signi(code) * (Occluders.grown(absi(code), 8) - 1) / 64
	var distance := 4 * Occluders.grown(run >> 4 & 31, 4) - 3
	for _each in count:
		_distances.append(distance)
		_slopes.append(slope)
