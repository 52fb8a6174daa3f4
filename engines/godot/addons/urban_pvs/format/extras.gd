@tool
extends RefCounted
## The sections of parts, shadow casters and horizons. Those of a layer are read when a cell needs them.

const Fields := preload("fields.gd")
const PartGrid := preload("part_grid.gd")
const Sections := preload("sections.gd")
const TileLayer := preload("tile_layer.gd")

const MAX_PARTS := 1 << 22

## By placement.
var grids: Dictionary[int, PartGrid] = {}
var part_count := 0
## How far from a point a shadow map may be looked up.
var sun_margin := 0.0
## Each is a direction toward the sun, and the tangent of the angle by which it may differ.
var cones: Array[Vector4] = []

var _bodies: Dictionary[Array, PackedByteArray] = {}


func read(file: Sections, placement_count: int) -> bool:
	for body in file.extras:
		var key := [file.extras[body], body.take(8), body.varint()]
		if body.has_failed or key in _bodies:
			return file.refuse("its %s sections do not fit its cells" % key[0])
		_bodies[key] = body.bytes.slice(body.position)
	if "suns" in file.bodies and not _read_suns(file.bodies["suns"]):
		return file.refuse("its suns are impossible")
	if "part" in file.bodies and not _read_grids(file.bodies["part"], placement_count):
		return file.refuse("an object has an impossible grid of parts")
	return true


## Null if the layer has no such section.
func body_of(tag: String, layer: TileLayer) -> Fields:
	var key := [tag, PackedInt32Array([layer.key.x, layer.key.y]).to_byte_array(), layer.number]
	return Fields.new(_bodies[key]) if key in _bodies else null


## Whether the casters hold for a sun in a direction, whose disc has this radius in radians.
func has_sun(toward: Vector3, radius: float) -> bool:
	for cone in cones:
		var axis := Vector3(cone.x, cone.y, cone.z)
		if axis.dot(toward) > 0 and axis.cross(toward).length() / axis.dot(toward) + radius <= cone.w:
			return true
	return false


func _read_suns(body: Fields) -> bool:
	var numbers := body.take(4).to_float32_array()
	numbers += body.take(16 * body.varint()).to_float32_array()
	if not (body.is_used_up() and Array(numbers).all(is_finite)):
		return false
	sun_margin = numbers[0]
	for at in range(1, numbers.size(), 4):
		cones.append(Vector4(numbers[at], numbers[at + 1], numbers[at + 2], numbers[at + 3]))
	return true


func _read_grids(body: Fields, placement_count: int) -> bool:
	var records := body.take(PartGrid.RECORD_SIZE * body.varint())
	var last := -1
	for at in range(0, records.size(), PartGrid.RECORD_SIZE):
		var placement := records.decode_u32(at)
		var grid := PartGrid.new(records.slice(at, at + PartGrid.RECORD_SIZE), part_count)
		part_count = grid.stop
		if not (grid.is_valid and part_count <= MAX_PARTS and last < placement and placement < placement_count):
			return false
		grids[placement] = grid
		last = placement
	return body.is_used_up()
