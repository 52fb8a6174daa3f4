@icon("editor/icon.svg")
class_name UrbanPVS
extends Node
## Culls cities by their bakes for one camera. Add it as a child of the camera.
##
## It finds every city that Urban PVS has exported as a .glb, whenever that enters the scene.
## Cameras without such a node draw everything.

## The camera has entered another cell, or left the cells.
signal cell_changed
## A bake or one of its tiles was refused, or the node cannot cull. Everything is drawn instead.
signal failed(message: String)
## What is missing or did not bind stops most culling. It comes once for a city, and is logged too.
signal culls_little(message: String)

const Bake := preload("bake.gd")
const City := preload("culling/city.gd")
const Hub := preload("culling/hub.gd")
const Mover := preload("culling/mover.gd")
const Overlay := preload("drawing/overlay.gd")
const View := preload("culling/view.gd")

const NO_BAKE := (
	"Urban PVS culls nothing: the scene has baked objects, but no bake. Export with Urban PVS, or set City Root and "
	+ "Bake. An optimiser drops the bake unless it keeps the nodes: use gltfpack -kn -ke -noq, or gltf-transform "
	+ "optimize --flatten false --join false --instance false --simplify false."
)

## Off, the camera draws everything.
@export var enabled := true
## Draws only the visible slices and parts of a partly visible object.
@export var use_slices := true
## Objects with no more triangles than this are drawn whole, and stay batched.
@export_range(0, 100000, 1, "or_greater") var slice_threshold := 500
## Hidden objects still cast the shadows that can be seen.
@export var keep_shadows := true
## The time of each frame that may go into preparing the next cells.
@export_range(0.0, 10.0, 0.1, "suffix:ms") var prepare_time := 1.0

@export_group("Camera")
## If empty, the nearest camera above this node, or else the viewport's current one.
@export var camera: Camera3D
## For a mirror's or a portal's camera: the surface where its sight lines begin.
@export var mirror: VisualInstance3D

@export_group("City")
## The node that holds the city or all its districts, at the bake's origin. If empty, all exported cities are culled.
@export var city_root: Node3D:
	set(value):
		city_root = value
		_name_root()
## The bake of [member city_root]. If empty, the one that a .glb under that root holds.
@export var bake: Bake:
	set(value):
		bake = value
		_name_root()

@export_group("Debug")
## Keeps the cell while the camera moves on, to see what is culled.
@export var frozen := false
## Shows the cell and the counts.
@export var show_cell := false

## The last message of [signal failed].
var error := ""

var _hub: Hub
var _hub_version := -1
var _names_root := false
var _cities: Array[City] = []
var _refused: Dictionary[int, bool] = {}
var _views: Array[View] = []
## The cells in each city, which outlast the views.
var _cells: Dictionary[City, PackedInt32Array] = {}
## What the views were made for.
var _setup := []
var _layer := 0
var _overlay: Overlay
## The sum of the views' versions when the movers were last tested.
var _movers_version := -1


func _enter_tree() -> void:
	_hub = Hub.join(get_tree())
	_hub.culling.connect(_cull)
	_name_root()


func _exit_tree() -> void:
	_close_views()
	_hold([])
	_hub.named_roots.erase(self)
	_hub.version += 1
	_hub.culling.disconnect(_cull)
	_hub.leave()
	_hub = null
	_hub_version = -1


## Binds the meshes of a node and all below it anew, after the game has moved them within their city or
## changed their mesh, materials, layers or instances. Nodes that enter or leave the scene need no call.
func bind(node: Node) -> void:
	for each in Hub.family_of(node) if _catch_up() else [] as Array[Node]:
		each.set_meta(City.UNBOUND_KEY, null)
		if each is GeometryInstance3D and each.is_inside_tree() and not _hub.assign(each, true):
			push_warning("Urban PVS: %s is under no city's root, so it is always drawn" % each.name)


## A node and all below it are always drawn until [method bind], and so is what they hid.
func unbind(node: Node) -> void:
	for each in Hub.family_of(node) if _catch_up() else [] as Array[Node]:
		if each is GeometryInstance3D:
			each.set_meta(City.UNBOUND_KEY, true)
			for city: City in _hub.cities.values():
				city.unbind(each)


## Says that the game draws a baked object in another way, as terrain for instance. Takes its id or its
## name in Blender, and returns whether a bake has it.
func declare_present(id_or_name: String, is_present := true) -> bool:
	_catch_up()
	var is_known := false
	for city in _cities:
		is_known = city.declare(id_or_name, is_present) or is_known
	return is_known


## Whether a box in the world, such as a car's, is surely hidden from the camera where it is now.
func is_hidden(box: AABB) -> bool:
	var viewer := _find_camera() if _views else null
	if not viewer or is_instance_valid(mirror) or viewer.projection != Camera3D.PROJECTION_PERSPECTIVE:
		return false
	for view in _views:
		if view.city.root and box.size.abs() == box.size:
			var from_world := view.city.from_world()
			if view.hides(from_world * viewer.get_camera_transform().origin, from_world * box):
				return true
	return false


## Culls a node that moves, or a local light, with all below it, for every culled camera. The result has
## [code]is_seen[/code] and the signal [code]seen_changed[/code]. It ends when the node leaves the scene.
func add_mover(node: Node3D) -> Mover:
	if not (_catch_up() and node.is_inside_tree()):
		push_error("Urban PVS: add_mover needs both %s and %s in the scene" % [name, node.name])
		return null
	unbind(node)
	return _hub.movers.add(
		Hub.family_of(node).filter(func(each: Node) -> bool: return each is not Hub.Proxy), _hub.layers
	)


func remove_mover(node: Node3D) -> void:
	if _hub:
		_hub.movers.remove(node)


## What did not bind, and is always drawn. Each entry has a [code]node[/code], an [code]instance[/code] or -1,
## and a [code]problem[/code]: [code]moved[/code], [code]unknown_id[/code] or [code]no_match[/code].
func get_unbound() -> Array[Dictionary]:
	_catch_up()
	var unbound: Array[Dictionary] = []
	for city in _cities:
		for problems: Array in city.problems.values():
			unbound.append_array(problems)
	return unbound


## The baked occluders that are gone, by their names in Blender.
func get_missing() -> PackedStringArray:
	_catch_up()
	var names := PackedStringArray()
	for city in _cities:
		names.append_array(city.missing())
	return names


## The camera's [code]cell[/code] or -1; how many [code]objects[/code] are bound, [code]hidden[/code],
## [code]sliced[/code] and [code]waiting[/code] for their slices; and the [code]changes[/code] made so far.
func get_stats() -> Dictionary[String, int]:
	var stats: Dictionary[String, int] = {
		"cell": -1, "objects": 0, "hidden": 0, "sliced": 0, "waiting": 0, "changes": 0
	}
	for view in _views:
		view.count_into(stats)
		if view.cells and stats["cell"] < 0:
			stats["cell"] = view.cells[0]
	return stats


## Culls at once, and prepares all that is pending however long it takes, as behind a loading screen.
func prepare_now() -> void:
	if _catch_up():
		_hub.cull()
		for view in _views:
			view.prepare(1 << 62)


func _cull() -> void:
	var deadline := Time.get_ticks_usec() + int(1000 * prepare_time)
	var viewer := _find_camera()
	var setup := [viewer, enabled, slice_threshold if use_slices else View.NO_SLICES, keep_shadows]
	if setup != _setup:
		_close_views()
		_setup = setup
		_hub_version = -1
	_find_cities()
	if _hub.has_ids and not _hub.has_told_of_no_bake and not (_hub.carriers or _hub.cities or bake):
		_hub.has_told_of_no_bake = true
		push_warning(NO_BAKE)
		culls_little.emit(NO_BAKE)
	if viewer and enabled and _views.size() < _cities.size():
		_open_views(viewer)
	var has_moved := false
	var is_outside := true
	for view in _views:
		var earlier: PackedInt32Array = _cells.get(view.city, [])
		var cells := earlier if frozen and earlier else _cells_of(viewer, view)
		has_moved = has_moved or cells != earlier
		_cells[view.city] = cells
		is_outside = is_outside and cells.is_empty()
	is_outside = is_outside and not _hub.layers.is_shared(_layer)
	if is_outside:
		_hub.layers.paused |= _layer
	for view in _views:
		if is_outside:
			view.pause()
		else:
			view.show_from(_cells[view.city])
	if _views:
		_cull_movers()
	for view in _views:
		if not view.is_prepared():
			view.prepare(deadline)
	if show_cell or _overlay:
		_draw_overlay()
	if has_moved:
		cell_changed.emit()


func _cull_movers() -> void:
	var version := 0
	for view in _views:
		version += view.version
	var hides := _views[0].hides_mover
	if _views.size() > 1:
		hides = func(mover: Mover) -> bool: return _views.any(func(view: View) -> bool: return view.hides_mover(mover))
	_hub.movers.cull(_layer, hides, version != _movers_version)
	_movers_version = version


func _show_movers() -> void:
	_movers_version = -1
	if _layer:
		_hub.movers.cull(_layer, func(_mover: Mover) -> bool: return false, true)


func _find_camera() -> Camera3D:
	if is_instance_valid(camera):
		return camera if camera.is_inside_tree() else null
	var above := get_parent()
	while above and above is not Camera3D:
		above = above.get_parent()
	return above if above else get_viewport().get_camera_3d()


func _cells_of(viewer: Camera3D, view: View) -> PackedInt32Array:
	var from_world := view.city.from_world()
	if not _hub.layers.draws_all(viewer):
		return []
	if is_instance_valid(mirror) and mirror.is_inside_tree():
		var box := from_world * mirror.global_transform * mirror.get_aabb()
		var low := box.position
		return view.city.bake.cells.holding([low.x, low.y, low.z, box.end.x, box.end.y, box.end.z])
	if viewer.projection != Camera3D.PROJECTION_PERSPECTIVE:
		return []
	return view.cells_at(from_world * viewer.get_camera_transform().origin)


func _open_views(viewer: Camera3D) -> void:
	_layer = _layer if _layer else _hub.layers.claim(viewer)
	if not _layer:
		_fail("Only %d cameras can be culled at once, so %s draws everything" % [Hub.Layers.MAX_CAMERAS, viewer.name])
		return
	for city in _cities:
		if not city.cameras & _layer:
			_views.append(View.new(city, _layer, _setup[2], keep_shadows, _hub.lights))


func _close_views() -> void:
	for view in _views:
		view.close()
	_views.clear()
	_show_movers()
	_hub.layers.release(_layer)
	_layer = 0


func _name_root() -> void:
	_names_root = is_instance_valid(city_root)
	if _hub:
		_close_views()
		_hold([])
		_refused.clear()
		_hub.named_roots[self] = city_root if _names_root else null
		_hub.version += 1


func _catch_up() -> bool:
	if _hub:
		_hub.take_arrivals()
		_find_cities()
	return _hub != null


func _find_cities() -> void:
	if _hub_version == _hub.version:
		return
	var roots: Array = _hub.carriers.filter(func(carrier: Node3D) -> bool: return not _hub.is_district(carrier))
	if _names_root:
		roots = [city_root] if is_instance_valid(city_root) and city_root.is_inside_tree() else []
	elif bake:
		_fail("Set City Root to the node that holds the city of this bake")
	else:
		roots += _hub.named_roots.values().filter(func(root: Variant) -> bool: return _is_open(root))
	var found: Array[City] = []
	var viewer := _find_camera()
	var world := viewer.get_world_3d() if viewer else get_viewport().find_world_3d()
	for root: Node3D in roots.filter(func(each: Node3D) -> bool: return each.get_world_3d() == world):
		var city: City = _hub.cities[root] if root in _hub.cities else _open_city(root)
		if city and city not in found:
			found.append(city)
	_hold(found)
	_hub_version = _hub.version


func _is_open(root: Variant) -> bool:
	return is_instance_valid(root) and root in _hub.cities


func _open_city(root: Node3D) -> City:
	var source := bake if _names_root else null
	for carrier in _hub.carriers:
		var is_under := carrier == root or (_names_root and root.is_ancestor_of(carrier))
		if is_under and not source and carrier.get_instance_id() not in _refused:
			source = Hub.embedded_in(carrier)
			if source.error:
				_refused[carrier.get_instance_id()] = true
	if source and source.error:
		_fail("Cannot cull %s. %s" % [root.get_path(), source.error])
	return _hub.open(root, source) if source and not source.error else null


func _hold(cities: Array[City]) -> void:
	for view: View in _views.duplicate():
		if view.city not in cities:
			view.close()
			_views.erase(view)
			_show_movers()
	for city in cities:
		if city not in _cities:
			city.users += 1
			city.tiles.failed.connect(_fail)
			city.culls_little.connect(culls_little.emit)
	for city in _cities:
		if city not in cities:
			_cells.erase(city)
			city.users -= 1
			city.tiles.failed.disconnect(_fail)
			city.culls_little.disconnect(culls_little.emit)
			if city.users == 0:
				_hub.close(city)
	_cities = cities


func _fail(message: String) -> void:
	if message != error:
		error = message
		push_error("Urban PVS: " + message)
		failed.emit(message)


func _draw_overlay() -> void:
	if not show_cell:
		_overlay.free()
		_overlay = null
		return
	if not _overlay:
		_overlay = Overlay.new()
		add_child(_overlay, false, INTERNAL_MODE_BACK)
	_overlay.draw_cells(_views, _layer)
	var stats := get_stats()
	var place := "Cell %d%s" % [stats["cell"], ", frozen" if frozen else ""]
	if stats["cell"] < 0:
		place = "No cell: everything is drawn" if _cities else "No city with a bake"
	var counts := "%d objects: %d hidden, %d sliced" % [stats["objects"], stats["hidden"], stats["sliced"]]
	var gaps := "%d unbound, %d missing" % [get_unbound().size(), get_missing().size()]
	_overlay.label.text = "\n".join([place, counts, gaps, error])
