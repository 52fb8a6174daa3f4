extends RefCounted
## What one camera draws of one city.

const Body := preload("../drawing/body.gd")
const City := preload("city.gd")
const Corner := preload("../format/corner.gd")
const Cut := preload("../drawing/cut.gd")
const DrawSet := preload("draw_set.gd")
const Instances := preload("../drawing/instances.gd")
const Item := preload("item.gd")
const Lights := preload("lights.gd")
const LookAhead := preload("look_ahead.gd")
const Mover := preload("mover.gd")
const Occluders := preload("../format/occluders.gd")
const Shadows := preload("shadows.gd")

const NO_SLICES := 1 << 62

var city: City
## The camera's cell, or those of its mirror. None draw everything.
var cells := PackedInt32Array()
## How many times an object has been redrawn.
var changes := 0
## Rises when what it hides of movers may have changed.
var version := 0

var _layer: int
var _slice_threshold: int
var _keeps_shadows: bool
var _drawn: DrawSet
var _lights: Lights
var _lights_version := -1
var _from_world: Transform3D
var _shadows: Shadows
var _is_stale := false
var _is_paused := false
var _look_ahead: LookAhead
var _eye := Vector3.ZERO
var _travel := Vector3.ZERO
var _occluded_eye := Vector3.INF
var _occluded_cell := -1
var _occluders: Occluders
var _fresh: Dictionary[Item, bool] = {}
## The cuts that are drawn, and those whose objects are drawn whole until they are made.
var _cuts: Dictionary[Item, Cut] = {}
var _awaited: Dictionary[Item, Cut] = {}
var _instances: Dictionary[Body, Instances] = {}


func _init(seen: City, layer: int, slice_threshold: int, keeps_shadows: bool, lights: Lights) -> void:
	city = seen
	_lights = lights
	_shadows = Shadows.new(city)
	_layer = layer
	_slice_threshold = slice_threshold
	_keeps_shadows = keeps_shadows
	_drawn = city.set_of(cells)
	_look_ahead = LookAhead.new(city, _cut_of)
	city.cameras |= layer
	city.items_bound.connect(_on_bound)
	city.items_unbound.connect(_on_unbound)
	city.presence_changed.connect(_on_presence_changed)
	for items: Array[Item] in city.items.values():
		_on_bound(items)


func close() -> void:
	city.cameras &= ~_layer
	for items: Array in city.items.values():
		items[0].body.draw_whole(_layer)


## `eye` is in the bake's axes.
func cells_at(eye: Vector3) -> PackedInt32Array:
	if eye != _eye and eye.is_finite():
		_travel = eye - _eye
		_eye = eye
	var cell := city.bake.cells.at(eye.x, eye.y, eye.z)
	return PackedInt32Array([cell] if cell >= 0 else [])


## Leaves the objects as they are, while the camera looks through the layers of one that is not culled. A jump out of
## the cells and back then costs no more than a change of cell.
func pause() -> void:
	cells = []
	version += int(not _is_paused)
	_is_paused = true


func show_from(new_cells: PackedInt32Array) -> void:
	var from_world := city.from_world()
	var is_lit_anew := _lights.version != _lights_version or from_world != _from_world or not _fresh.is_empty()
	_lights_version = _lights.version
	_from_world = from_world
	if _is_stale or _is_paused or new_cells != cells:
		cells = new_cells
		if _is_stale or cells.size() > 1:
			_look_ahead.forget()
		_is_stale = false
		_is_paused = false
		_switch_to(_look_ahead.move_to(cells[0]) if cells.size() == 1 else city.set_of(cells))
	elif is_lit_anew:
		_switch_to(_drawn)
	for item in _fresh:
		item.slicer_above(_slice_threshold, city.bake)
		_draw(item)
	_fresh.clear()


## Whether the cell's horizon or its virtual occluders hide a box from an eye, both in the bake's axes.
func hides(eye: Vector3, box: AABB) -> bool:
	if eye != _occluded_eye:
		_occluded_eye = eye
		_occluded_cell = city.bake.cells.at(eye.x, eye.y, eye.z)
		_occluders = city.bake.occluders_at([eye.x, eye.y, eye.z])
	if _occluded_cell not in cells or _is_stale or _drawn.is_everything or _drawn.gone:
		return false
	if _drawn.horizon and _drawn.horizon.hides(box):
		return true
	var low := box.position
	return _occluders and _occluders.hide_moving([low.x, low.y, low.z, box.end.x, box.end.y, box.end.z])


## Whether the cell sees neither a mover nor a shadow of it.
func hides_mover(mover: Mover) -> bool:
	var box := _from_world * mover.box
	if _is_paused or not (_drawn.horizon and _drawn.horizon.hides(box)):
		return false
	return _shadows.are_hidden_of(box) or not mover.casts_shadow()


func is_prepared() -> bool:
	return _awaited.is_empty() and _look_ahead.is_done()


## Works until `Time.get_ticks_usec()` passes the deadline, but for one step at least.
func prepare(deadline: int) -> void:
	_look_ahead.head_for(_travel)
	while not is_prepared():
		if _awaited:
			_advance_awaited()
		else:
			_look_ahead.step()
		if Time.get_ticks_usec() > deadline:
			return


func count_into(stats: Dictionary[String, int]) -> void:
	stats["changes"] += changes
	stats["sliced"] += 0 if _is_paused else _cuts.size()
	stats["waiting"] += _awaited.size()
	for items: Array[Item] in city.items.values():
		stats["objects"] += items.size()
		for item in [] as Array[Item] if _is_paused else items:
			stats["hidden"] += int(item.corner_in(_drawn) == Item.HIDDEN and not item.body.is_whole_for(_layer))


func _switch_to(wanted: DrawSet) -> void:
	wanted.finish()
	city.warn_if_idle(wanted)
	var before := _drawn
	_drawn = wanted
	version += 1
	var all_cast := _shadows.are_all_cast
	var casters := _shadows.casters
	_shadows.renew(wanted, _lights, _from_world)
	var recast := _differences(casters, _shadows.casters)
	var candidates := recast if before == wanted else recast.merged(before.corners).merged(wanted.corners)
	var is_all_recast := all_cast != _shadows.are_all_cast
	var is_all_new := is_all_recast or before.is_everything != wanted.is_everything
	for placement: int in range(city.items_at.size()) if is_all_new else candidates.keys():
		for item: Item in city.items_at[placement]:
			var corner := item.corner_in(wanted)
			if corner != item.corner_in(before) or (corner != Corner.WHOLE and (is_all_recast or placement in recast)):
				_draw(item)


static func _differences(first: Dictionary[int, bool], second: Dictionary[int, bool]) -> Dictionary:
	var found := {}
	found.merge(first)
	for key in second:
		if not found.erase(key):
			found[key] = true
	return found


func _draw(item: Item) -> void:
	changes += 1
	var corner := item.corner_in(_drawn)
	if item.instance >= 0:
		_draw_instance(item, corner != Item.HIDDEN)
		return
	var cut := _cut_of(item, corner)
	_cuts.erase(item)
	_awaited.erase(item)
	if corner == Item.HIDDEN:
		item.body.draw_part(_layer, null, [], _keeps_shadows and _shadows.need(item))
	elif cut and cut.is_done and not cut.is_whole:
		_cuts[item] = cut
		item.body.draw_part(_layer, cut.mesh, cut.surfaces, _shadows.need(item))
	else:
		item.body.draw_whole(_layer)
		if cut and not cut.is_done:
			_awaited[item] = cut


func _draw_instance(item: Item, is_drawn: bool) -> void:
	if item.body not in _instances:
		if is_drawn:
			return
		_instances[item.body] = Instances.new(item.body.node.multimesh)
		item.body.draw_part(_layer, _instances[item.body].copy, [], _keeps_shadows)
	_instances[item.body].set_drawn(item.instance, is_drawn)


func _cut_of(item: Item, corner: int) -> Cut:
	if corner <= Corner.WHOLE:
		return null
	var slicer := item.slicer_above(_slice_threshold, city.bake)
	return Cut.of(slicer, corner) if slicer else null


func _advance_awaited() -> void:
	for item in _awaited:
		_awaited[item].step()
		if _awaited[item].is_done:
			_draw(item)
		return


func _on_bound(items: Array[Item]) -> void:
	for item in items:
		_fresh[item] = true


func _on_unbound(items: Array[Item]) -> void:
	_instances.erase(items[0].body)
	for item in items:
		_fresh.erase(item)
		_cuts.erase(item)
		_awaited.erase(item)


func _on_presence_changed() -> void:
	_is_stale = true
