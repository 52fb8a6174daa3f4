extends RefCounted
## A node that moves, or a local light, with the meshes and lights that were under it when it was added.

## All culled cameras have lost sight of it, of its light and of its shadow, or one has found it again.
signal seen_changed(is_seen: bool)

const Body := preload("../drawing/body.gd")
const Layers := preload("../drawing/layers.gd")

## How far it may move before it is tested again, in the world's metres.
const LEEWAY := Vector3(1.5, 0.1, 1.5)

var is_seen := true
## In the world. It held all members when it was last looked at.
var box := AABB()
## The layers of the cameras that do not draw it.
var hidden_from := 0

var _bodies: Array[Body] = []
var _members: Array[VisualInstance3D] = []
var _skeletons: Array[Skeleton3D] = []
## How far a skin may reach from its bones.
var _flesh := 0.0
var _hides_lamps := true


func _init(family: Array[Node], layers: Layers) -> void:
	for node in family:
		if node is GeometryInstance3D or node is OmniLight3D or node is SpotLight3D:
			_members.append(node)
			_bodies.append(Body.new(node, layers))
		if node is MeshInstance3D and node.get_skin_reference():
			_flesh = maxf(_flesh, (node.global_transform * node.get_aabb()).get_longest_axis_size() / 2)
		elif node is Skeleton3D:
			_skeletons.append(node)


## Brings the box up to date, and returns whether it had to change.
func has_moved() -> bool:
	if _members.is_empty():
		return false
	var found := _members[0].global_transform * _members[0].get_aabb()
	for at in range(1, _members.size()):
		found = found.merge(_members[at].global_transform * _members[at].get_aabb())
	for skeleton in _skeletons:
		for bone in skeleton.get_bone_count():
			var joint := skeleton.global_transform * skeleton.get_bone_global_pose(bone).origin
			found = found.merge(AABB(joint, Vector3.ZERO).grow(_flesh))
	if box.encloses(found):
		return false
	box = AABB(found.position - LEEWAY, found.size + 2 * LEEWAY)
	for member in _members:
		if member is GeometryInstance3D:
			box = box.merge(member.global_transform * member.custom_aabb).grow(member.extra_cull_margin)
	return true


func casts_shadow() -> bool:
	for member in _members:
		if member is GeometryInstance3D and member.cast_shadow != GeometryInstance3D.SHADOW_CASTING_SETTING_OFF:
			return true
	return false


func set_hidden(camera: int, is_hidden: bool) -> void:
	if is_hidden != bool(hidden_from & camera) and _members:
		hidden_from ^= camera
		_draw(camera)


## Whether its lights are hidden with it.
func hide_lamps(hides: bool) -> void:
	_hides_lamps = hides
	for slot in Layers.MAX_CAMERAS:
		_draw(Layers.FIRST_CAMERA << slot)


## `cameras` are the layers of all that are culled.
func tell(cameras: int) -> void:
	if is_seen == (cameras != 0 and hidden_from & cameras == cameras):
		is_seen = not is_seen
		seen_changed.emit(is_seen)


## Leaves a member as it was found.
func release(node: Node) -> void:
	var at := _members.find(node) if node is VisualInstance3D else -1
	if at >= 0:
		_members.remove_at(at)
		_bodies.pop_at(at).close()
	if node is Skeleton3D:
		_skeletons.erase(node)


func _draw(camera: int) -> void:
	for body in _bodies:
		if hidden_from & camera and (_hides_lamps or body.node is not Light3D):
			body.draw_part(camera, null, [], false)
		else:
			body.draw_whole(camera)
