extends RefCounted
## One bound or moving node, as each culled camera draws it: whole, in part, or not at all.

const Layers := preload("layers.gd")
const Proxy := preload("proxy.gd")

var node: VisualInstance3D

var _layers: Layers
## The layers of the cameras that do not draw the node itself, and of those among them that keep its shadow.
var _replaced := 0
var _shadowed := 0
var _parts: Dictionary[int, Proxy] = {}
var _shadow: Proxy


func _init(bound: VisualInstance3D, layers: Layers) -> void:
	node = bound
	_layers = layers
	layers.seen_for(node.layers)


func draw_whole(camera: int) -> void:
	if camera in _parts:
		_parts[camera].hide_part()
	if _replaced & camera:
		_replaced &= ~camera
		_shadowed &= ~camera
		_apply()


## Without a part, the camera draws nothing of the node.
func draw_part(camera: int, part: Resource, surfaces: PackedInt32Array, keeps_shadow: bool) -> void:
	if not _layers.seen_for(node.layers):
		draw_whole(camera)
		return
	if part:
		if camera not in _parts:
			_parts[camera] = _new_proxy()
		_parts[camera].show_part(part, surfaces, RenderingServer.SHADOW_CASTING_SETTING_OFF)
		_parts[camera].move_to(camera | _layers.lit_for(node.layers))
	elif camera in _parts:
		_parts[camera].hide_part()
	_replaced |= camera
	_shadowed = _shadowed | camera if keeps_shadow else _shadowed & ~camera
	_apply()


func is_whole_for(camera: int) -> bool:
	return not _replaced & camera


## Leaves the node as it was found.
func close() -> void:
	_replaced = 0
	_shadowed = 0
	_apply()
	for proxy: Proxy in _parts.values() + [_shadow]:
		if proxy:
			proxy.hide_part()
			proxy.queue_free()
	_parts.clear()
	_shadow = null


func _apply() -> void:
	var own := node.layers
	var lit := _layers.lit_for(own)
	var mask := _layers.seen_for(own) | lit | _layers.cameras_of(own) & ~_replaced if _replaced and lit else own
	Layers.move(node, mask)
	var casts: bool = _shadowed and lit and node.cast_shadow != GeometryInstance3D.SHADOW_CASTING_SETTING_OFF
	if casts and not _shadow:
		_shadow = _new_proxy()
		var whole: Resource = node.mesh if node is MeshInstance3D else node.multimesh
		var surfaces := PackedInt32Array(range(whole.get_surface_count()) if whole is Mesh else [])
		_shadow.show_part(whole, surfaces, RenderingServer.SHADOW_CASTING_SETTING_SHADOWS_ONLY)
	if _shadow:
		_shadow.move_to(_shadowed | lit if casts else 0)


func _new_proxy() -> Proxy:
	var proxy := Proxy.new()
	proxy.attach_to(node)
	return proxy
