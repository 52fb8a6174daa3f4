extends RefCounted
## The lights that cast shadows. The game may change one at any time, and nothing signals it.

const LEEWAY := 2.0  # metres that a lamp may move unnoticed
const SUN_LEEWAY := 0.001  # and radians for a sun

## The world's direction toward each, and the box round the range of each.
var suns: Dictionary[Light3D, Vector3] = {}
var lamps: Dictionary[Light3D, AABB] = {}
## Rises when either changes.
var version := 0

var _all: Array[Light3D] = []


## How far from a point a sun's shadow map is looked up, in the world.
static func filter_reach(sun: DirectionalLight3D) -> float:
	var size: int = ProjectSettings.get_setting_with_override("rendering/lights_and_shadows/directional_shadow/size")
	var splits := 1 if sun.directional_shadow_mode == DirectionalLight3D.SHADOW_ORTHOGONAL else 2
	var texel := 2.5 * sun.directional_shadow_max_distance * splits / size
	return texel * (1 + absf(sun.shadow_normal_bias) + 3 * sun.shadow_blur)


func add(node: Node) -> void:
	if node is Light3D and node not in _all:
		_all.append(node)


func remove(node: Node) -> void:
	if node is Light3D:
		_all.erase(node)
		_drop(node)


func refresh() -> void:
	for light in _all:
		if not (light.shadow_enabled and light.is_visible_in_tree()):
			_drop(light)
		elif light is DirectionalLight3D:
			var toward := light.global_basis.z.normalized()
			if toward.distance_to(suns.get(light, Vector3.ZERO)) > SUN_LEEWAY:
				suns[light] = toward
				version += 1
		else:
			var box := light.global_transform * light.get_aabb()
			if light not in lamps or not lamps[light].encloses(box):
				lamps[light] = box.grow(LEEWAY)
				version += 1


func _drop(light: Light3D) -> void:
	version += int(suns.erase(light) or lamps.erase(light))
