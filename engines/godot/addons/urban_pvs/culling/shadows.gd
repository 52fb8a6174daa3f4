extends RefCounted
## The shadows that one camera needs of one city: "Shadows" in docs/engines.md. Boxes are in the bake's axes.

const City := preload("city.gd")
const DrawSet := preload("draw_set.gd")
const Item := preload("item.gd")
const Lights := preload("lights.gd")

const STRETCH := 30.0  # metres of a shadow that are tested as one box
const MAX_STRETCHES := 8

## Whether hidden objects must all cast, and else the placements that must.
var are_all_cast := true
var casters: Dictionary[int, bool] = {}

var _city: City
var _drawn: DrawSet
var _lowest := INF
## The direction toward each sun, and how far round a shadow it blurs: at its start, and for each metre.
var _suns: Dictionary[Vector3, Vector2] = {}
## The placements in each lamp's box, once they have been asked for.
var _in_range: Dictionary[AABB, Variant] = {}
var _seen_lamps: Array[AABB] = []
var _bounds: Array[AABB] = []


func _init(city: City) -> void:
	_city = city
	var bounds := city.bake.placements.bounds
	for placement in city.bake.placements.count:
		var low := Vector3(bounds[6 * placement], bounds[6 * placement + 1], bounds[6 * placement + 2])
		var high := Vector3(bounds[6 * placement + 3], bounds[6 * placement + 4], bounds[6 * placement + 5])
		_bounds.append(AABB(low, high - low).grow(city.bake.bounds_margin + 0.1))
		_lowest = _lowest if placement in city.bake.placements.unusable else minf(_lowest, low.z)


func renew(drawn: DrawSet, lights: Lights, from_world: Transform3D) -> void:
	_drawn = drawn
	_suns.clear()
	are_all_cast = not drawn.casters and not lights.suns.is_empty()
	for sun: DirectionalLight3D in lights.suns:
		var toward := from_world.basis * lights.suns[sun]
		var blur := Vector2(Lights.filter_reach(sun) * toward.length(), deg_to_rad(sun.light_angular_distance))
		_suns[toward.normalized()] = blur + Vector2(0, Lights.SUN_LEEWAY)
		var extras := _city.bake.extras
		are_all_cast = (are_all_cast or blur.x > extras.sun_margin or not extras.has_sun(toward, blur.y))
	var earlier := _in_range
	_in_range = {}
	for lamp: AABB in lights.lamps.values():
		_in_range[from_world * lamp] = earlier.get(from_world * lamp)
	_seen_lamps.assign(_in_range.keys().filter(func(lamp: AABB) -> bool: return not _hides(lamp)))
	casters = {}
	# With no such light, a hidden object's shadow costs nothing, and is ready for one that is turned on.
	are_all_cast = (are_all_cast or not (lights.suns or lights.lamps) or not _add_listed(lights.suns.keys()))
	for lamp: AABB in [] if are_all_cast else _seen_lamps:
		casters.merge(_placements_in(lamp))


func need(item: Item) -> bool:
	for placement in item.placements:
		if placement in casters:
			return true
	return are_all_cast


## Whether the camera can see no shadow of something that moves.
func are_hidden_of(box: AABB) -> bool:
	for lamp in _seen_lamps:
		if lamp.intersects(box):
			return false
	for toward in _suns:
		var length := maxf(box.end.z - _lowest, 0) / toward.z
		if not (toward.z > 0 and length <= STRETCH * MAX_STRETCHES):
			return false
		var count := floori(length / STRETCH) + 1
		var way := -toward * length / count
		var swept := box.merge(AABB(box.position + way, box.size)).grow(_suns[toward].x + _suns[toward].y * length)
		for _stretch in count:
			var sunk := clampf(_lowest - swept.position.z, 0, swept.size.z)
			if not _hides(AABB(swept.position + Vector3(0, 0, sunk), swept.size - Vector3(0, 0, sunk))):
				return false
			swept.position += way
	return true


func _hides(box: AABB) -> bool:
	return _drawn.horizon and _drawn.horizon.hides(box)


## Returns whether the list holds: an object whose shadow stands for those of others must cast it.
func _add_listed(suns: Array) -> bool:
	var table := _city.bake.placements
	var runs := _drawn.casters.runs if suns else PackedInt32Array()
	for at in range(0, runs.size(), 2):
		for placement in range(runs[at], runs[at + 1]):
			casters[placement] = true
			if placement in table.hiding_nothing or placement in table.ground:
				continue
			for sun: Light3D in suns:
				var items := _city.items_at[placement]
				if not (items and items[0].casts_for(sun, table.names[placement].containsn("_LOD"))):
					return false
	return true


func _placements_in(lamp: AABB) -> Dictionary[int, bool]:
	if _in_range[lamp] == null:
		var found: Dictionary[int, bool] = {}
		for placement in _bounds.size():
			if _bounds[placement].intersects(lamp):
				found[placement] = true
		_in_range[lamp] = found
	return _in_range[lamp]
