extends RefCounted
## One mesh at one transform that is bound: a node, or one instance of a MultiMesh.

const Bake := preload("../bake.gd")
const Body := preload("../drawing/body.gd")
const Corner := preload("../format/corner.gd")
const DrawSet := preload("draw_set.gd")
const Geometry := preload("../drawing/geometry.gd")
const PartGroups := preload("../drawing/part_groups.gd")
const Slicer := preload("../drawing/slicer.gd")

const HIDDEN := -1

var body: Body
## In its MultiMesh, or -1.
var instance := -1
var placements: PackedInt32Array
var geometry: Geometry
var to_city: Transform3D
## Whether it counts as an occluder that is drawn.
var is_present := false

var _slicer: Slicer


func corner_in(wanted: DrawSet) -> int:
	if wanted.is_everything:
		return Corner.WHOLE
	if placements.size() == 1:
		return wanted.corners.get(placements[0], HIDDEN)
	for placement in placements:
		if placement in wanted.corners:
			return Corner.WHOLE
	return HIDDEN


## Whether a sun's shadow map surely has it, so that its shadow may stand for those of others. That of a level of
## detail never does, so it may come and go.
func casts_for(sun: Light3D, is_level: bool) -> bool:
	var node: GeometryInstance3D = body.node
	var is_always_drawn := is_present and (is_level or not (node.visibility_range_begin or node.visibility_range_end))
	var is_reached := node.layers & sun.shadow_caster_mask and node.layers & sun.light_cull_mask
	return is_always_drawn and is_reached and node.cast_shadow != GeometryInstance3D.SHADOW_CASTING_SETTING_OFF


## Null if the object is only ever drawn whole.
func slicer_above(triangles: int, bake: Bake) -> Slicer:
	if geometry.triangle_count <= triangles:
		return null
	if not _slicer and _can_be_sliced():
		var index := placements[0]
		var table := bake.placements
		var to_slices := table.to_slices(index, to_city)
		var margin := bake.bounds_margin + table.compression_margin
		var parts := PartGroups.new(bake.extras.grids[index], to_city, margin) if index in bake.extras.grids else null
		_slicer = Slicer.new(geometry, to_slices, table.slice_counts(index), table.frame_size(index), parts)
	return _slicer


## A proxy cannot take over a skin, a lightmap, dynamic lighting or the state of a fade.
func _can_be_sliced() -> bool:
	var node := body.node as MeshInstance3D
	if not node or placements.size() > 1 or node.skin or node.gi_mode == GeometryInstance3D.GI_MODE_DYNAMIC:
		return false
	var is_lightmapped := node.gi_mode == GeometryInstance3D.GI_MODE_STATIC and node.mesh.lightmap_size_hint.x > 0
	return not (is_lightmapped or node.visibility_range_begin_margin or node.visibility_range_end_margin)
