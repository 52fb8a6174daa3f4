extends RefCounted
## A mesh with the triangles that one hidden corner and choice of parts leave, in their order, made in short steps.

const Corner := preload("../format/corner.gd")
const Cut := preload("cut.gd")
const Slicer := preload("slicer.gd")

const RUNS_A_STEP := 1024
const GROUPS_A_STEP := 128

var is_done := false
## Whether the corner hides no triangle, so that the object's own mesh will do.
var is_whole := true
## Null if nothing is left.
var mesh: ArrayMesh
## Those of the object's mesh that this one has.
var surfaces := PackedInt32Array()

var _slicer: Slicer
var _corner: int
## The indices that are left of each level that is finished, and of the next.
var _kept: Array[PackedByteArray] = []
var _keeping := PackedByteArray()
var _next_run := 0
## For each group of triangles so far, whether the parts leave it.
var _are_drawn := PackedByteArray()


## Cameras and cells share a cut for as long as one of them holds it.
static func of(slicer: Slicer, corner: int) -> Cut:
	var cut: Cut = slicer.cuts[corner].get_ref() if corner in slicer.cuts else null
	if not cut:
		cut = Cut.new(slicer, corner)
		slicer.cuts[corner] = weakref(cut)
	return cut


func _init(slicer: Slicer, corner: int) -> void:
	_slicer = slicer
	_corner = corner


func _notification(what: int) -> void:
	if what == NOTIFICATION_PREDELETE:
		_slicer.cuts.erase(_corner)


func step() -> void:
	if not _slicer.is_ready():
		_slicer.step()
	elif _are_drawn.size() < (_slicer.parts.count() if _slicer.parts else 1):
		_judge_groups()
	elif _kept.size() < _slicer.levels.size():
		_keep_some(_slicer.levels[_kept.size()])
	elif not is_done:
		if not is_whole:
			_make_mesh()
		_kept.fill(PackedByteArray())
		is_done = true


func _judge_groups() -> void:
	var choice := _corner >> Corner.CHOICE_SHIFT
	if not (choice and _slicer.parts):
		_are_drawn.resize(_slicer.parts.count() if _slicer.parts else 1)
		_are_drawn.fill(1)
		return
	for group in range(_are_drawn.size(), mini(_are_drawn.size() + GROUPS_A_STEP, _slicer.parts.count())):
		_are_drawn.append(int(_slicer.parts.is_drawn(group, choice)))


func _keep_some(level: Slicer.Level) -> void:
	var limits := Slicer.limits_of(Corner.unpack(_corner))
	var codes := level.codes
	var groups := level.groups
	var starts := level.starts
	var end := mini(_next_run + RUNS_A_STEP, codes.size())
	var first := _next_run  # of the runs to keep that are not yet copied
	for run in range(_next_run, end):
		if limits - codes[run] & Slicer.GUARDS == Slicer.GUARDS or not _are_drawn[groups[run]]:
			if first < run:
				_keeping.append_array(level.bytes.slice(starts[first], starts[run]))
			first = run + 1
	_keeping.append_array(level.bytes.slice(starts[first], starts[end]))
	_next_run = end
	if end == codes.size():
		is_whole = is_whole and _keeping.size() == level.bytes.size()
		_kept.append(_keeping)
		_keeping = PackedByteArray()
		_next_run = 0


func _make_mesh() -> void:
	var left: Array[Dictionary] = []
	var originals := _slicer.geometry.surfaces()
	for index in originals.size():
		var surface := _cut_surface(index, originals[index].duplicate())
		if surface:
			surface.material = _slicer.geometry.mesh.surface_get_material(index)
			left.append(surface)
			surfaces.append(index)
	if left:
		mesh = ArrayMesh.new()
		mesh.set("_surfaces", left)


## Empty if no level has a triangle left.
func _cut_surface(index: int, surface: Dictionary) -> Dictionary:
	var buffers: Array[PackedByteArray] = []
	var is_needed := false
	for rank in _kept.size():
		var level := _slicer.levels[rank]
		if level.surface == index:
			is_needed = is_needed or not _kept[rank].is_empty()
			buffers.append(_kept[rank] if _kept[rank] else level.bytes.slice(0, level.triangle_size))
	if buffers.is_empty():  # lines, or triangles without indices
		return surface
	surface.index_count = surface.index_count * buffers[0].size() / surface.index_data.size()
	surface.index_data = buffers[0]
	if buffers.size() > 1:
		surface.lods = surface.lods.duplicate()  # a length and a buffer in turn
		for level in range(1, buffers.size()):
			surface.lods[2 * level - 1] = buffers[level]
	return surface if is_needed else {}
