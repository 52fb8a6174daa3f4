extends RefCounted
## Culls per camera by render layers 21 to 31. For objects and cameras it does so in the rendering server alone.
##
## A culled camera has one of them to itself. An object that some camera does not draw whole leaves
## its own layers for those of the cameras that do, and for two that stand in for its own: one that
## all other cameras and the reflection probes see, and one that lights and decals reach.

const MAX_CAMERAS := 5
const MAX_MASKS := 3
const FIRST_CAMERA := 1 << 20
const FIRST_SEEN := FIRST_CAMERA << MAX_CAMERAS
const FIRST_LIT := FIRST_SEEN << MAX_MASKS
const ALL_CAMERAS := FIRST_SEEN - FIRST_CAMERA
const RESERVED := (FIRST_LIT << MAX_MASKS) - FIRST_CAMERA
const CHECKS_A_FRAME := 8
const MASKS_BY_TYPE := {
	"Light3D": ["light_cull_mask", "shadow_caster_mask"],
	"Decal": ["cull_mask"],
	"ReflectionProbe": ["cull_mask", "reflection_mask"],
}

## The layers of the cameras that draw everything for now.
var paused := 0

## The layers that bound objects are on. The first few have stand-ins.
var _masks: Array[int] = []
## Those of them that baked objects are on.
var _baked_masks: Array[int] = []
## The camera of each layer, and how many views use it.
var _holders: Array[Camera3D] = []
var _uses: Array[int] = []
var _cameras: Array[Camera3D] = []
## Lights, decals and probes, with the reserved bits that each of their masks came with.
var _others: Dictionary[Node, Dictionary] = {}
var _probes: Dictionary[Node, bool] = {}
var _unchecked: Array[Node] = []


func _init() -> void:
	_holders.resize(MAX_CAMERAS)
	_uses.resize(MAX_CAMERAS)


## Forward+ keeps an object paired with a light that its new layers leave out, even after the object is
## freed. Hiding it for the moment ends its pairs.
static func move(node: VisualInstance3D, mask: int) -> void:
	var instance := node.get_instance()
	RenderingServer.instance_set_visible(instance, false)
	RenderingServer.instance_set_layer_mask(instance, mask)
	RenderingServer.instance_set_visible(instance, node.is_visible_in_tree())


## Takes note of a node, if it picks objects by their layers.
func add(node: Node) -> void:
	if node is Camera3D and node not in _cameras:
		_cameras.append(node)
	if node is ReflectionProbe:
		_probes[node] = true
	for type: String in MASKS_BY_TYPE:
		if node.is_class(type) and node not in _others:
			_others[node] = {}
			for property: String in MASKS_BY_TYPE[type]:
				_others[node][property] = node.get(property) & RESERVED
			_translate(node)


func remove(node: Node) -> void:
	_probes.erase(node)
	if node is Camera3D:
		_cameras.erase(node)
		RenderingServer.camera_set_cull_mask(node.get_camera_rid(), node.cull_mask)
	elif node in _others:
		for property: String in _others[node]:
			node.set(property, node.get(property) & ~RESERVED | _others[node][property])
		_others.erase(node)
		_unchecked.clear()


func close() -> void:
	for node: Node in _cameras + _others.keys():
		remove(node)


## The camera's own layer, or 0 if none is left.
func claim(camera: Camera3D) -> int:
	var slot := _holders.find(camera)
	if slot < 0:
		slot = _uses.find(0)
	if slot < 0:
		return 0
	_holders[slot] = camera
	_uses[slot] += 1
	return FIRST_CAMERA << slot


func is_shared(layer: int) -> bool:
	return range(MAX_CAMERAS).any(func(slot: int) -> bool: return layer == FIRST_CAMERA << slot and _uses[slot] > 1)


func release(layer: int) -> void:
	for slot in MAX_CAMERAS:
		if layer == FIRST_CAMERA << slot:
			_uses[slot] -= 1
			_holders[slot] = _holders[slot] if _uses[slot] else null


## The stand-in that unculled cameras see for objects on `mask`, or 0 if none is left.
func seen_for(mask: int) -> int:
	if mask and mask not in _masks:
		_masks.append(mask)
		for node in _others:
			_translate(node)
	var slot := _masks.find(mask)
	return FIRST_SEEN << slot if slot >= 0 and slot < MAX_MASKS and not mask & RESERVED else 0


func lit_for(mask: int) -> int:
	return seen_for(mask) << MAX_MASKS


## A camera that leaves out some occluders cannot be culled.
func draws_all(camera: Camera3D) -> bool:
	return _reaches_all(camera.cull_mask, _baked_masks)


## The layers of the cameras that draw objects on `mask`, or may come to.
func cameras_of(mask: int) -> int:
	var cameras := ALL_CAMERAS
	for slot: int in 0 if mask in _baked_masks else MAX_CAMERAS:
		if is_instance_valid(_holders[slot]) and not _holders[slot].cull_mask & mask:
			cameras &= ~(FIRST_CAMERA << slot)
	return cameras


func note_baked(mask: int) -> void:
	if mask and mask not in _baked_masks:
		_baked_masks.append(mask)


## The layers of all cameras that are culled.
func claimed() -> int:
	var mask := 0
	for slot in MAX_CAMERAS:
		mask |= FIRST_CAMERA << slot if _uses[slot] else 0
	return mask


## The Compatibility renderer takes a lamp that any view has drawn in this frame for one of each later view's own. If
## that view has left it out, surfaces then get another lamp's light, or are not drawn.
func can_hide_lamps() -> bool:
	if RenderingServer.get_current_rendering_method() != "gl_compatibility":
		return true
	return not _probes and _cameras.filter(func(camera: Camera3D) -> bool: return camera.current).size() <= 1


## The game may set a mask at any time, and nothing signals it.
func refresh() -> void:
	for camera in _cameras:
		var slot := _holders.find(camera)
		var mask := _with_stand_ins(camera.cull_mask, FIRST_SEEN)
		if slot >= 0 and draws_all(camera) and not paused & FIRST_CAMERA << slot:
			mask = camera.cull_mask & ~RESERVED | FIRST_CAMERA << slot
		RenderingServer.camera_set_cull_mask(camera.get_camera_rid(), mask)
	if _unchecked.is_empty():
		_unchecked = _others.keys()
	for _check in mini(CHECKS_A_FRAME, _unchecked.size()):
		_translate(_unchecked.pop_back())


static func _reaches_all(own: int, masks: Array[int]) -> bool:
	for mask in masks:
		if not mask & own:
			return false
	return true


func _with_stand_ins(own: int, first: int) -> int:
	var mask := own & ~RESERVED
	for slot in mini(_masks.size(), MAX_MASKS):
		if own & _masks[slot]:
			mask |= first << slot
	return mask


## These nodes do not give away their objects in the server, so the reserved bits of their properties are set.
func _translate(node: Node) -> void:
	for property: String in _others[node]:
		var own: int = node.get(property)
		var wanted := _with_stand_ins(own, FIRST_LIT)
		if node is ReflectionProbe and property == "cull_mask":
			wanted = _with_stand_ins(own, FIRST_SEEN)
		elif _reaches_all(own, _masks) and own & RESERVED == RESERVED:  # as a light does by default
			continue
		elif property == "shadow_caster_mask" and wanted & RESERVED:  # the server joins it with the camera's
			wanted |= (_with_stand_ins(own, FIRST_SEEN) | (ALL_CAMERAS if node is DirectionalLight3D else 0))
		if wanted != own:
			node.set(property, wanted)
