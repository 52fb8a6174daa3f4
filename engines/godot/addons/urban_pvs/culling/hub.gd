extends RefCounted
## What all UrbanPVS nodes share: the cities, the layers, and a watch on nodes that come and go.

## Emitted once a frame, after all that may move a camera.
signal culling

const Bake := preload("../bake.gd")
const City := preload("city.gd")
const Hub := preload("hub.gd")
const Layers := preload("../drawing/layers.gd")
const Lights := preload("lights.gd")
const Movers := preload("movers.gd")
const Proxy := preload("../drawing/proxy.gd")

const DATA_KEY := "urban_pvs_data"

static var _shared: WeakRef

var layers := Layers.new()
var lights := Lights.new()
var movers := Movers.new()
var cities: Dictionary[Node, City] = {}
## The nodes that hold a bake, as the root of an exported .glb does.
var carriers: Array[Node3D] = []
## The roots that UrbanPVS nodes name. A carrier under one of them is a district, and no city.
var named_roots: Dictionary[Node, Node3D] = {}
## Rises when any of the three changes.
var version := 0
## Whether some mesh has had an id.
var has_ids := false
var has_told_of_no_bake := false

var _members := 0
var _arrivals: Dictionary[Node, bool] = {}


static func join(tree: SceneTree) -> Hub:
	var hub: Hub = _shared.get_ref() if _shared else null
	if not hub:
		hub = Hub.new(tree)
		_shared = weakref(hub)
	hub._members += 1
	return hub


static func embedded_in(carrier: Node) -> Bake:
	var bake := Bake.new()
	bake.data = Marshalls.base64_to_raw(City.extra_of(carrier, DATA_KEY))
	return bake


## The node and all below it.
static func family_of(top: Node) -> Array[Node]:
	var family: Array[Node] = [top]
	family.append_array(top.find_children("*", "", true, false))
	return family


func _init(tree: SceneTree) -> void:
	tree.node_added.connect(_on_added)
	tree.node_removed.connect(_on_removed)
	# Without a display no frame is drawn.
	var each_frame := tree.process_frame if DisplayServer.get_name() == "headless" else RenderingServer.frame_pre_draw
	each_frame.connect(cull)
	for node in family_of(tree.root):
		if node.is_inside_tree():
			_on_added(node)


func leave() -> void:
	_members -= 1
	if _members == 0:
		movers.close()
		layers.close()
		_shared = null


func cull() -> void:
	take_arrivals()
	layers.paused = 0
	lights.refresh()
	movers.start_frame(layers.can_hide_lamps())
	culling.emit()
	layers.refresh()
	movers.end_frame(layers.claimed())


## Nodes are looked at just before a frame, when the game has placed them and set them up.
func take_arrivals() -> void:
	for node: Node in _arrivals.keys():
		layers.add(node)
		lights.add(node)
		if node is GeometryInstance3D:
			assign(node, false)
			has_ids = has_ids or not City.extra_of(node, City.ID_KEY).is_empty()
		if node is Node3D and City.extra_of(node, DATA_KEY) and node not in carriers:
			carriers.append(node)
			version += 1
	_arrivals.clear()


func open(root: Node3D, bake: Bake) -> City:
	var city := City.new(root, bake, layers)
	cities[root] = city
	version += 1
	_assign_all(root)
	return city


func close(city: City) -> void:
	var root := city.root
	if root:
		cities.erase(root)
		city.close()
		version += 1
		if root.is_inside_tree() and _city_of(root):
			_assign_all(root)


## Binds a node in the city with the nearest root above it. Returns whether there is one.
func assign(node: GeometryInstance3D, even_if_bound: bool) -> bool:
	var home := _city_of(node)
	for city: City in cities.values():
		if city != home or movers.has(node):
			city.unbind(node)
		elif even_if_bound or node not in city.problems:
			city.bind(node)
	return home != null


func is_district(carrier: Node3D) -> bool:
	for root: Variant in named_roots.values():
		if is_instance_valid(root) and root.is_ancestor_of(carrier):
			return true
	return false


func _assign_all(root: Node3D) -> void:
	for node in family_of(root):
		if node is GeometryInstance3D and node.is_inside_tree():
			assign(node, false)


func _city_of(node: Node) -> City:
	while node and node not in cities:
		node = node.get_parent()
	return cities[node] if node else null


func _on_added(node: Node) -> void:
	if node is Node3D and node is not Proxy:
		_arrivals[node] = true
		if named_roots.find_key(node):
			version += 1


func _on_removed(node: Node) -> void:
	if node is not Node3D:
		return
	_arrivals.erase(node)
	layers.remove(node)
	lights.remove(node)
	movers.remove(node)
	if node is GeometryInstance3D:
		for city: City in cities.values():
			city.unbind(node)
	if node in cities:
		close(cities[node])
	if node in carriers:
		carriers.erase(node)
		version += 1
