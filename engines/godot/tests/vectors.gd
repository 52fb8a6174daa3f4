extends "suite.gd"
## Checks the reader against the shared test vectors: `-- vectors=FOLDER`.

const Bake := preload("../addons/urban_pvs/bake.gd")
const City := preload("../addons/urban_pvs/culling/city.gd")
const Corner := preload("../addons/urban_pvs/format/corner.gd")
const Cut := preload("../addons/urban_pvs/drawing/cut.gd")
const DrawSet := preload("../addons/urban_pvs/culling/draw_set.gd")
const Geometry := preload("../addons/urban_pvs/drawing/geometry.gd")
const Matcher := preload("../addons/urban_pvs/culling/matcher.gd")
const PartGroups := preload("../addons/urban_pvs/drawing/part_groups.gd")
const Rig := preload("rig.gd")
const Slicer := preload("../addons/urban_pvs/drawing/slicer.gd")
const TileCache := preload("../addons/urban_pvs/culling/tile_cache.gd")

var _name: String
var _bake: Bake
var _tiles: TileCache


func test_placements() -> void:
	_for_each("placements", _check_placement)


func test_cells() -> void:
	_for_each("cells", _check_cell)


func test_points() -> void:
	_for_each("points", _check_point)


func test_triangles() -> void:
	_for_each("triangles", _check_triangles)


func test_bindings() -> void:
	_for_each("bindings", _check_binding)


func test_presence() -> void:
	_for_each("presence", _check_presence)


func test_gone() -> void:
	_for_each("gone", _check_gone)


func test_unions() -> void:
	_for_each("unions", _check_union)


func test_surfaces() -> void:
	_for_each("surfaces", _check_surface)


func test_boxes() -> void:
	_for_each("boxes", _check_moving_box)


func test_parts_casters_and_horizons() -> void:
	_name = "sunlit"
	_open("sunlit.pvs")
	var answers := _json(_name)
	for case: Dictionary in answers.suns:
		check_equal(_bake.extras.has_sun(_vector(case.toward), case.angle / 2), case.is_baked, case)
	for case: Dictionary in answers.casters:
		var runs := _set_of([int(case.cell)]).casters.runs
		var listed := range(_bake.placements.count).filter(
			func(each: int) -> bool: return runs.bsearch(each, false) & 1
		)
		check_equal(PackedInt32Array(listed), PackedInt32Array(case.placements), case.cell)
	for case: Dictionary in answers.boxes:
		var box := AABB(_vector(case.bounds), _vector(case.bounds.slice(3)) - _vector(case.bounds))
		check_equal(_set_of([_cell_at(case.eye)]).horizon.hides(box), case.hidden, case)
	for case: Dictionary in answers.parts:
		_check_triangles(case, 0)


func test_damaged_parts_casters_and_horizons_hide_nothing() -> void:
	for case: Dictionary in _json("index").damaged_sunlit:
		_open(case.file)
		check_equal(_bake.error_kind, "corrupt" if case.section in ["suns", "part"] else "", case.file)
		check(_bake.error != "" or _set_of([0]).is_everything, case.file)


func test_the_node_tells_which_moving_boxes_are_hidden() -> void:
	_open("carried.pvs")
	var camera := Rig.add_camera(root, Vector2i(8, 8))
	var culler := Rig.add_culler(camera)
	var city := Node3D.new()
	city.position = Vector3(64, 0, -32)
	root.add_child(city)
	culler.city_root = city
	culler.bake = _bake
	var to_world := city.transform * City.AXES.inverse()
	var cases: Array = _json("carried").boxes
	for is_present: bool in [true, false]:
		for id in _bake.placements.ids:
			culler.declare_present(id, is_present)
		for case: Dictionary in cases:
			camera.position = to_world * _vector(case.eye)
			culler.prepare_now()
			var box := AABB(_vector(case.bounds), _vector(case.bounds.slice(3)) - _vector(case.bounds))
			check_equal(culler.is_hidden(to_world * box if box == box.abs() else box), case.hidden and is_present, case)


func test_axes() -> void:
	var case: Dictionary = _json("index").axes[0]
	check_equal([case.engine, City.AXES * _vector(case.point)], ["gltf", _vector(case.city)])


func test_damaged_files_are_refused() -> void:
	for case: Dictionary in _indexed("damaged").filter(func(each: Dictionary) -> bool: return "when" in each):
		_open(case.file)
		check_equal(_bake.error_kind, case.kind if case.when == "load" else "", case.file)
		if case.when == "tile":
			var reports := []
			_tiles.failed.connect(reports.append)
			for _attempt in 2:
				check_equal(_listed(_set_of([_cell_at(case.point)])), null, case.file)
			check_equal(reports.size(), 1, case.file)
	check(not _bake.read_file("res://absent.pvs") and "absent.pvs. File not found" in _bake.error, _bake.error)


func test_every_truncation_and_flipped_bit_is_refused() -> void:
	_open("street.pvs")
	var whole := _bake.data
	for at in whole.size():
		_bake.data = whole.slice(0, at)
		check_equal(_bake.error_kind, "truncated", at)
		for bit in 8:
			var flipped := whole.duplicate()
			flipped[at] ^= 1 << bit
			_bake.data = flipped
			check(_bake.error != "" and _bake.cells.count == 0, "bit %d of byte %d" % [bit, at])


func _check_placement(case: Dictionary, index: int) -> void:
	var table := _bake.placements
	check_equal([table.ids[index], table.names[index], table.meshes[index]], [case.id, case.name, case.mesh], _name)
	check_equal([index in table.unusable, index not in table.hiding_nothing], [case.unusable, case.hides], _name)
	_check_box(table.bounds.slice(6 * index, 6 * index + 6), case.bounds)


func _check_cell(case: Dictionary, cell: int) -> void:
	_check_box(_bake.cells.box_of(cell), case.bounds)
	check_equal(_listed(_set_of([cell])), case.set, [_name, cell])


func _check_point(case: Dictionary, _index: int) -> void:
	# Godot reads JSON's numbers a few steps off, which would take a point off the border that it lies on.
	for axis in 3:
		var rounded: float = PackedFloat32Array([case.point[axis]])[0]
		case.point[axis] = (rounded if absf(rounded - case.point[axis]) < 1e-14 * absf(rounded) else case.point[axis])
	check_equal(_cell_at(case.point), -1 if case.cell == null else int(case.cell), [_name, case])


func _check_triangles(case: Dictionary, _index: int) -> void:
	var table := _bake.placements
	var placement := int(case.placement)
	var corner: int = _set_of([int(case.cell)]).corners.get(placement, -1)
	if corner <= Corner.WHOLE:
		check((corner < 0) not in case.drawn, "%s %s" % [_name, case])
		return
	var origin := _vector(case.corners[0]).round()
	var points := PackedVector3Array()
	var expected := PackedInt32Array()
	for at: int in 3 * case.drawn.size():
		var world: Array = case.corners[at / 3].slice(at % 3 * 3)
		points.append(Vector3(world[0] - origin.x, world[1] - origin.y, world[2] - origin.z))
		if case.drawn[at / 3]:
			expected.append(at)
	var arrays := []
	arrays.resize(Mesh.ARRAY_MAX)
	arrays[Mesh.ARRAY_VERTEX] = points
	arrays[Mesh.ARRAY_INDEX] = PackedInt32Array(range(points.size()))
	var mesh := ArrayMesh.new()
	mesh.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, arrays)
	var to_slices := table.to_slices(placement, Transform3D(Basis(), origin))
	var grid: PartGroups.PartGrid = _bake.extras.grids.get(placement)
	var parts := PartGroups.new(grid, Transform3D(Basis(), origin), table.compression_margin) if grid else null
	var sizes := table.frame_size(placement)
	var cut := Cut.of(Slicer.new(Geometry.new(mesh), to_slices, table.slice_counts(placement), sizes, parts), corner)
	while not cut.is_done:
		cut.step()
	var left := mesh if cut.is_whole else cut.mesh
	check_equal(left.surface_get_arrays(0)[Mesh.ARRAY_INDEX] if left else PackedInt32Array(), expected, _name)


func _check_binding(case: Dictionary, _index: int) -> void:
	var matcher := Matcher.new(_bake.placements)
	var id: String = case.id if case.id else ""
	var found := matcher.find(id, case.bounds)
	check_equal(found, PackedInt32Array(case.placements), [_name, case])
	check_equal("" if found else matcher.problem_of(id), case.problem if case.problem else "", [_name, case])


func _check_presence(case: Dictionary, _index: int) -> void:
	var matcher := Matcher.new(_bake.placements)
	var bindings: Array = _json(_name).bindings
	for object: int in case.objects:
		matcher.count(bindings[object].placements, 1)
	var gone := range(_bake.placements.count).filter(matcher.is_gone)
	check_equal(PackedInt32Array(gone), PackedInt32Array(case.gone), _name)


func _check_gone(case: Dictionary, index: int) -> void:
	check_equal(_listed(_set_of([int(case.cell)], case.gone)), case.set, [_name, index])


func _check_union(case: Dictionary, index: int) -> void:
	var cells: Array = case.points.map(_cell_at)
	check_equal(_listed(_set_of([] if -1 in cells else cells)), case.set, [_name, index])


func _check_surface(case: Dictionary, index: int) -> void:
	check_equal(_listed(_set_of(_bake.cells.holding(case.bounds))), case.set, [_name, index])


func _check_moving_box(case: Dictionary, index: int) -> void:
	var occluders := _bake.occluders_at(case.eye)
	check_equal(occluders != null and occluders.hide_moving(case.bounds), case.hidden, [_name, index])


## Godot's JSON parser can be a bit off in the last place.
func _check_box(found: PackedFloat64Array, expected: Array) -> void:
	for side in 6:
		check(absf(found[side] - expected[side]) < 1e-9, "%s: %s, expected %s" % [_name, found, expected])


func _for_each(key: String, checker: Callable) -> void:
	var count := 0
	for good: String in _indexed("good"):
		_name = good
		_open(good + ".pvs")
		check_equal(_bake.error, "", good)
		var cases: Array = _json(good).get(key, [])
		for index in cases.size():
			checker.call(cases[index], index)
		count += cases.size()
	check(count > 0, "there are cases")


## The lists of the index whose keys begin so.
func _indexed(prefix: String) -> Array:
	var index := _json("index")
	var joined := []
	for key: String in index:
		joined += index[key] if key.begins_with(prefix) else []
	return joined


func _open(file: String) -> void:
	_bake = Bake.new()
	_bake.read_file(arguments["vectors"].path_join(file))
	_tiles = TileCache.new(_bake)


func _json(stem: String) -> Dictionary:
	return JSON.parse_string(FileAccess.get_file_as_string(arguments["vectors"].path_join(stem + ".json")))


func _cell_at(point: Array) -> int:
	return _bake.cells.at(point[0], point[1], point[2])


func _set_of(cells: PackedInt32Array, gone := PackedInt32Array()) -> DrawSet:
	var matcher := Matcher.new(_bake.placements)
	for placement in _bake.placements.count:
		matcher.count([placement], int(placement not in gone))
	var wanted := DrawSet.new(cells, _bake, _tiles, matcher)
	wanted.finish()
	return wanted


static func _listed(wanted: DrawSet) -> Variant:
	var entries := []
	for placement in wanted.corners:
		var indices := Vector3(Corner.unpack(wanted.corners[placement]))
		entries.append([float(placement), indices.x, indices.y, indices.z])
	entries.sort()
	if wanted.is_everything:
		return null
	return entries


static func _vector(numbers: Array) -> Vector3:
	return Vector3(numbers[0], numbers[1], numbers[2])
