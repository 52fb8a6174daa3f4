extends RefCounted
## One bake, and the objects under its root that are bound to it.

signal items_bound(items: Array[Item])
signal items_unbound(items: Array[Item])
signal presence_changed
signal culls_little(message: String)

const Bake := preload("../bake.gd")
const Body := preload("../drawing/body.gd")
const DrawSet := preload("draw_set.gd")
const Geometry := preload("../drawing/geometry.gd")
const Instances := preload("../drawing/instances.gd")
const Item := preload("item.gd")
const Layers := preload("../drawing/layers.gd")
const Matcher := preload("matcher.gd")
const TileCache := preload("tile_cache.gd")

const ID_KEY := "urban_pvs_id"
## Marks a node that the game has unbound, so that it stays so in whatever city it enters.
const UNBOUND_KEY := "_urban_pvs_unbound"
## From Godot's axes to the bake's.
const AXES := Transform3D(Vector3(1, 0, 0), Vector3(0, 0, 1), Vector3(0, -1, 0), Vector3.ZERO)
const REMEDY := (
	"If the importer compressed the meshes, turn on Force Disable Compression in the Import dock. "
	+ "If an optimiser joined them, keep them apart, with gltfpack -kn -ke -noq or gltf-transform optimize "
	+ "--flatten false --join false --instance false --simplify false. If they were changed, bake and export again. "
	+ "If the game draws one in another way, call declare_present."
)

var root: Node3D
var bake: Bake
var tiles: TileCache
## The items of each node that was offered, and what did not bind of it.
var items: Dictionary[GeometryInstance3D, Array] = {}
var problems: Dictionary[GeometryInstance3D, Array] = {}
## The items of each placement.
var items_at: Array[Array] = []
## The layers of the cameras that are culled here.
var cameras := 0
## How many UrbanPVS nodes hold it.
var users := 0

var _layers: Layers
var _matcher: Matcher
var _geometries: Dictionary[int, WeakRef] = {}
var _declared: Dictionary[int, bool] = {}
## The nodes that have an id, and did not bind.
var _failures: Dictionary[GeometryInstance3D, bool] = {}
var _has_warned := false


func _init(city_root: Node3D, city_bake: Bake, layers: Layers) -> void:
	root = city_root
	bake = city_bake
	tiles = TileCache.new(bake)
	_layers = layers
	_matcher = Matcher.new(bake.placements)
	items_at.resize(bake.placements.count)


static func extra_of(node: Node, key: String) -> String:
	var extras: Variant = node.get_meta("extras", {})
	return str(extras.get(key, "")) if extras is Dictionary else ""


## From the world to the bake. Not finite while the root is scaled to nothing.
func from_world() -> Transform3D:
	var placed := root.global_transform
	if placed.basis.determinant() == 0:
		return Transform3D(Basis(), Vector3.INF)
	return AXES * placed.affine_inverse()


func set_of(cells: PackedInt32Array) -> DrawSet:
	return DrawSet.new(cells, bake, tiles, _matcher)


func bind(node: GeometryInstance3D) -> void:
	unbind(node)
	var many: MultiMesh = node.multimesh if node is MultiMeshInstance3D else null
	var mesh: Mesh = many.mesh if many else node.mesh if node is MeshInstance3D else null
	if not mesh or node.has_meta(UNBOUND_KEY) or (many and many.transform_format != MultiMesh.TRANSFORM_3D):
		return
	var id := "" if many else str(node.get_meta(ID_KEY, extra_of(node, ID_KEY)))
	var to_city := _placing_of(node)
	var geometry := _geometry_of(mesh)
	var bound: Array[Item] = []
	problems[node] = []
	for instance: int in range(Instances.count_of(many)) if many else [-1]:
		var item := Item.new()
		item.instance = instance
		item.geometry = geometry
		item.to_city = to_city * many.get_instance_transform(instance) if many else to_city
		# Most objects without an id are the game's own, and their vertices need not be read.
		if id or _matcher.has_any_within(item.to_city * mesh.get_aabb()):
			item.placements = _matcher.find(id, geometry.bounds(item.to_city))
		if item.placements.is_empty():
			problems[node].append({"node": node, "instance": instance, "problem": _matcher.problem_of(id)})
			if id:
				_failures[node] = true
			continue
		item.body = bound[0].body if bound else Body.new(node, _layers)
		bound.append(item)
		for placement in item.placements:
			items_at[placement].append(item)
	if bound:
		items[node] = bound
		_layers.note_baked(node.layers)
		node.visibility_changed.connect(_count.bind(node))
		_count(node)
		items_bound.emit(bound)


func unbind(node: GeometryInstance3D) -> void:
	problems.erase(node)
	_failures.erase(node)
	if node not in items:
		return
	var bound: Array[Item] = items[node]
	items.erase(node)
	node.visibility_changed.disconnect(_count.bind(node))
	for item in bound:
		_set_present(item, false)
		for placement in item.placements:
			items_at[placement].erase(item)
	items_unbound.emit(bound)
	bound[0].body.close()


func close() -> void:
	for node: GeometryInstance3D in problems.keys():
		unbind(node)
	root = null


## Returns whether the bake has a placement of that id or name.
func declare(id_or_name: String, is_present: bool) -> bool:
	var table := bake.placements
	var placement: int = table.index_of.get(id_or_name, table.names.find(id_or_name))
	if placement >= 0 and _declared.get(placement, false) != is_present:
		_declared[placement] = is_present
		_matcher.count([placement], 1 if is_present else -1)
		presence_changed.emit()
	return placement >= 0


## Says once that much did not bind, or that the gone placements of a set undo most of what it hides.
func warn_if_idle(wanted: DrawSet) -> void:
	var total := bake.placements.count
	var hidden := 0 if wanted.is_everything else total - wanted.corners.size()
	var is_undone := not wanted.gone.is_empty() and 2 * hidden < total - wanted.listed
	if _has_warned or not (is_undone or 10 * _failures.size() > total):
		return
	_has_warned = true
	var absent: Array = wanted.gone if wanted.gone else range(total).filter(_matcher.is_absent)
	var names := absent.slice(0, 3).map(func(each: int) -> String: return JSON.stringify(bake.placements.names[each]))
	var facts := (
		"it misses baked objects such as %s, and %d with an id did not bind" % [", ".join(names), _failures.size()]
	)
	var message := "Urban PVS culls little: %s. %s" % [facts, REMEDY]
	push_warning(message)
	culls_little.emit(message)


func missing() -> PackedStringArray:
	var names := PackedStringArray()
	for placement in bake.placements.count:
		if _matcher.is_gone(placement):
			names.append(bake.placements.names[placement])
	return names


## A hidden object is an occluder that is gone, unless it is a level of detail that waits its turn.
func _count(node: GeometryInstance3D) -> void:
	var is_solid := node.layers and node.transparency == 0
	is_solid = (is_solid and node.cast_shadow != GeometryInstance3D.SHADOW_CASTING_SETTING_SHADOWS_ONLY)
	var parent := node.get_parent_node_3d()
	for item: Item in items[node]:
		var is_level := bake.placements.names[item.placements[0]].containsn("_LOD")
		var is_shown := parent.is_visible_in_tree() if is_level and parent else node.is_visible_in_tree()
		_set_present(item, is_solid and is_shown)


func _set_present(item: Item, is_present: bool) -> void:
	if item.is_present != is_present:
		item.is_present = is_present
		_matcher.count(item.placements, 1 if is_present else -1)
		if item.placements[0] not in bake.placements.hiding_nothing or item.placements.size() > 1:
			presence_changed.emit()


## By local transforms where it can, which stay exact however far the root is from the origin.
func _placing_of(node: Node3D) -> Transform3D:
	var placed := Transform3D.IDENTITY
	var link := node
	while link != root:
		if not link:
			return from_world() * node.global_transform
		placed = link.transform * placed
		link = link.get_parent_node_3d()
	return AXES * placed


func _geometry_of(mesh: Mesh) -> Geometry:
	var key := mesh.get_instance_id()
	var geometry: Geometry = _geometries[key].get_ref() if key in _geometries else null
	if not geometry or geometry.is_outdated:
		geometry = Geometry.new(mesh)
		_geometries[key] = weakref(geometry)
	return geometry
