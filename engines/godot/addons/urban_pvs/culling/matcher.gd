extends RefCounted
## Finds the placements that an object binds to, and counts which of them are present.

const Placements := preload("../format/placements.gd")

var _table: Placements
## The placements in order of their low x, sorted when an object first needs them.
var _by_low_x: Array[int] = []
var _low_xs := PackedFloat64Array()
## How many objects are bound to each list of placements.
var _groups: Dictionary[PackedInt32Array, int] = {}
## For each placement, how many of its groups are complete.
var _support := PackedInt32Array()


func _init(table: Placements) -> void:
	_table = table
	_support.resize(table.count)


## `id` is empty for an object that has none.
func find(id: String, box: PackedFloat64Array) -> PackedInt32Array:
	if not id:
		return _matching(box)
	var found := PackedInt32Array()
	var own: int = _table.index_of.get(id, -1)
	if own in _table.unusable or (own >= 0 and _matches(own, box)):
		found.append(own)
	elif own >= 0 and _table.meshes[own]:
		for other in _matching(box):
			if _table.meshes[other] == _table.meshes[own]:
				found.append(other)
	return found


## Why `find` found nothing.
func problem_of(id: String) -> String:
	return "no_match" if not id else "moved" if id in _table.index_of else "unknown_id"


## Counts an object that is bound to `group` in, with a `change` of 1, or out, with -1.
func count(group: PackedInt32Array, change: int) -> void:
	var before: int = _groups.get(group, 0)
	_groups[group] = before + change
	for placement in group:
		_support[placement] += int(before + change >= group.size()) - int(before >= group.size())


func is_absent(placement: int) -> bool:
	return _support[placement] == 0 and placement not in _table.unusable


func is_gone(placement: int) -> bool:
	return _support[placement] == 0 and placement not in _table.hiding_nothing


## Whether some placement could match an object that lies inside a box.
func has_any_within(box: AABB) -> bool:
	var outer := box.grow(0.03 + 2e-6 * box.position.length() + 1e-4 * box.size.length() + _table.compression_margin)
	var bounds := _table.bounds
	for rank in _ranks_between(outer.position.x, outer.end.x):
		var at := 6 * _by_low_x[rank]
		if bounds[at + 1] >= outer.position.y and bounds[at + 4] <= outer.end.y:
			if bounds[at + 3] <= outer.end.x and bounds[at + 2] >= outer.position.z and bounds[at + 5] <= outer.end.z:
				return true
	return false


func _ranks_between(least_x: float, greatest_x: float) -> PackedInt32Array:
	if _by_low_x.is_empty():
		var bounds := _table.bounds
		_by_low_x.assign(range(_table.count))
		_by_low_x.sort_custom(func(a: int, b: int) -> bool: return bounds[6 * a] < bounds[6 * b])
		for placement in _by_low_x:
			_low_xs.append(bounds[6 * placement])
	return range(_low_xs.bsearch(least_x), _low_xs.bsearch(greatest_x, false))


func _matching(box: PackedFloat64Array) -> PackedInt32Array:
	var reach := 2 * _tolerance(box, true)
	var found := PackedInt32Array()
	if not is_finite(reach + box[0]):
		return found
	for rank in _ranks_between(box[0] - reach, box[0] + reach):
		var placement := _by_low_x[rank]
		if absf(_table.bounds[6 * placement + 1] - box[1]) <= reach and _matches(placement, box):
			found.append(placement)
	found.sort()
	return found


func _matches(placement: int, box: PackedFloat64Array) -> bool:
	var baked := _table.bounds.slice(6 * placement, 6 * placement + 6)
	var in_height := _tolerance(baked, false)
	var in_plan := _tolerance(baked, true) if placement in _table.ground else in_height
	for side in 6:
		if not absf(baked[side] - box[side]) <= (in_height if side % 3 == 2 else in_plan):
			return false
	return placement not in _table.unusable


## The importer's 16 bits may move the rim of a wide ground in plan, which opens no view.
func _tolerance(box: PackedFloat64Array, is_ground_in_plan: bool) -> float:
	var greatest := 0.0
	for value in box:
		greatest = maxf(greatest, absf(value))
	var width := maxf(box[3] - box[0], box[4] - box[1]) if is_ground_in_plan else 0.0
	return 0.01 + 5e-7 * greatest + _table.compression_margin + width / 32768
