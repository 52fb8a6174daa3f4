# gdlint: disable=max-public-methods
extends "suite.gd"
## Renders a small city with the node and without it: `-- city=CITY.glb walk=WALK.json`.
## Each test does the same to two worlds, and only one of them is culled.

const Bake := preload("../addons/urban_pvs/bake.gd")
const Rig := preload("rig.gd")

const SIZE := Vector2i(160, 90)


class World:
	var camera: Camera3D
	var level := Node3D.new()
	var city: Node3D

	func _init(parent: Node, scene: PackedScene) -> void:
		var viewport := SubViewport.new()
		viewport.own_world_3d = true
		viewport.add_child(level)
		parent.add_child(viewport)
		camera = Rig.add_camera(level, SIZE)
		Rig.add_fog(camera)
		Rig.add_low_sun(level, true)
		city = scene.instantiate()
		level.add_child(city)

	func building(index: int) -> MeshInstance3D:
		return Rig.meshes_of(city).filter(func(node: Node) -> bool: return node.name != "Ground")[index]


var _scene := PackedScene.new()
var _poses: Array[Transform3D]
var _plain: World
var _culled: World
var _culler: Rig.UrbanPVSNode


func before_each() -> void:
	if not _poses:
		var city := Rig.load_city(arguments["city"])
		Rig.paint(city)
		_scene.pack(city)
		city.free()
		_poses = Rig.poses_of(arguments["walk"])
	root.disable_3d = true
	_plain = World.new(root, _scene)
	_culled = World.new(root, _scene)
	_culler = Rig.add_culler(_culled.camera)
	_both(func(world: World) -> void: world.camera.transform = _poses[0])


func test_one_node_on_the_camera_culls_and_slices_save_more() -> void:
	await _draw()
	check(_culler.get_stats().hidden > 0 and _culler.error == "", "it culls from the first frame")
	var sliced := await _walk()
	_culler.use_slices = false
	var whole := await _walk()
	check(sliced < 0.8 * whole and whole < 0.8, "shares of %s and %s" % [sliced, whole])
	_culler.use_slices = true
	_culler.slice_threshold = 1 << 30
	check_equal(await _walk(), whole, "above the threshold")
	_culler.enabled = false
	check_equal(await _walk(), 1.0, "turned off")
	check_equal([_culler.get_unbound(), Array(_culler.get_missing())], [[], []])


func test_nothing_is_touched_within_a_cell_and_little_at_a_border() -> void:
	await _settle()
	var before := _culler.get_stats()
	_culled.camera.rotate_y(2)
	_culled.camera.position.y -= 0.5
	await _settle()
	check_equal(_culler.get_stats(), before)
	while _culler.get_stats().cell == before.cell:
		_culled.camera.position.x += 1
		await _draw()
	var after := _culler.get_stats()
	check(after.cell >= 0 and after.waiting == 0 and after.sliced > 0, "the next cell was prepared: %s" % after)
	check(after.changes - before.changes <= 2 * after.objects - after.hidden - before.hidden, str(after))


func test_the_cell_ahead_is_prepared_first() -> void:
	for way: Vector3 in [Vector3.LEFT, Vector3.RIGHT]:
		_culler.prepare_time = 0
		_culled.camera.transform = _poses[3].translated(-0.01 * way)
		await _draw()
		_culled.camera.transform = _poses[3]
		await _draw()
		var next: Vector3 = _culler._views[0]._look_ahead._unfinished[-1].direction
		check(next.dot(way) > 0.99, "%s for %s" % [next, way])


func test_outside_the_cells_and_in_parallel_projection_everything_is_drawn() -> void:
	await _settle()
	_culled.camera.projection = Camera3D.PROJECTION_ORTHOGONAL
	await _draw()
	check_equal(_culler.get_stats().hidden, 0)
	_culled.camera.projection = Camera3D.PROJECTION_PERSPECTIVE
	check_equal(await _walk(Transform3D(Basis(), Vector3(0, 25, 0))), 1.0)


func test_casters_cars_and_lamps_are_culled_and_change_no_pixel() -> void:
	var places: Array[Vector3] = []
	for number in 40:
		places.append(Vector3(number * 37 % 160 - 80, 0, number * 59 % 160 - 80))
	var fleets := [Rig.add_cars(_plain.level, 40), Rig.add_cars(_culled.level, 40)]
	var changes := []
	var movers: Array = fleets[1].map(_culler.add_mover)
	movers[0].seen_changed.connect(changes.append)
	for seconds in 2:
		for cars: Array[Node3D] in fleets:
			Rig.drive_cars(cars, places, seconds)
		await _walk()
	await _settle()
	var unseen := movers.filter(func(mover: RefCounted) -> bool: return not mover.is_seen)
	check(unseen.size() > 0, "some cars are culled")
	check(not _culler._views[0]._shadows.are_all_cast, "some casters are culled")
	check_equal(changes.count(false) - changes.count(true), int(not movers[0].is_seen), "signals")
	fleets[1][movers.find(unseen[0])].free()
	fleets[0][movers.find(unseen[0])].free()
	_both(func(world: World) -> void: world.level.find_children("*", "DirectionalLight3D", false, false)[0].rotate_y(1))
	await _walk()
	check(_culler._views[0]._shadows.are_all_cast, "all cast under another sun")
	_culler.enabled = false
	await _draw()
	check(movers.all(func(mover: RefCounted) -> bool: return mover.is_seen or mover == unseen[0]), "all are seen")


func test_a_hidden_lamp_that_another_view_draws_changes_no_pixel() -> void:
	var lamps: Array[OmniLight3D] = []
	for world: World in [_plain, _culled]:
		var map := Rig.add_camera(world.camera.get_viewport(), SIZE)  # as a child, it is drawn first
		map.look_at_from_position(Vector3(0, 300, 0), Vector3.ZERO, Vector3.FORWARD)
		for number in 6:
			lamps.append(OmniLight3D.new())
			lamps[-1].position = Vector3(number * 37 % 160 - 80, 2, number * 59 % 160 - 80)
			lamps[-1].shadow_enabled = true
			world.level.add_child(lamps[-1])
	var movers: Array = lamps.slice(6).map(_culler.add_mover)
	await _walk()
	check(movers.any(func(mover: RefCounted) -> bool: return not mover.is_seen), "some lamps are hidden")


func test_other_cameras_stay_right() -> void:
	var maps: Array[Camera3D] = []
	var players: Array[Camera3D] = []
	for world: World in [_plain, _culled]:
		maps.append(Rig.add_camera(world.level, SIZE))
		maps[-1].set_orthogonal(200, 1, 500)
		maps[-1].look_at_from_position(Vector3(0, 200, 0), Vector3.ZERO, Vector3.FORWARD)
		maps[-1].cull_mask = 1
		players.append(Rig.add_camera(world.level, SIZE))
		players[-1].transform = _poses[-1]
	Rig.add_culler(players[1])
	check(await _walk() < 0.6, "the first camera is still culled")
	check_equal(_share(maps[0], maps[1]), 1.0, "the minimap")
	check(_share(players[0], players[1]) < 1, "the second player is culled by its own cell")


func test_a_mirror_is_culled_by_its_surface() -> void:
	var reflected: Array[Camera3D] = []
	var glass: Array[MeshInstance3D] = []
	for world: World in [_plain, _culled]:
		reflected.append(Rig.add_camera(world.camera.get_viewport(), SIZE))
		glass.append(Rig.add_mirror(world.level, reflected[-1]))
		Rig.aim_mirror(glass[-1], reflected[-1], world.camera)
	var second := Rig.add_culler(reflected[1])
	await _settle()
	check_equal(_share(reflected[0], reflected[1]), 1.0, "without its surface")
	second.mirror = glass[1]
	second.prepare_now()
	await _draw()
	check(_share(reflected[0], reflected[1]) < 1, "with its surface")


func test_a_camera_that_leaves_out_occluders_draws_all_the_rest() -> void:
	_both(func(world: World) -> void: world.building(0).layers = 4)
	check(await _walk() < 0.6, "on two layers")
	_both(func(world: World) -> void: world.camera.cull_mask = 1)
	check_equal(await _walk(), 1.0)


func test_lights_and_decals_keep_to_their_layers() -> void:
	for world: World in [_plain, _culled]:
		for mask: int in [1, 0xFFFFFFFE]:
			var lamp := OmniLight3D.new()
			lamp.light_cull_mask = mask
			lamp.omni_range = 150
			lamp.omni_attenuation = 0
			lamp.position = Vector3(0, 40, 0 if mask == 1 else 30)
			world.level.add_child(lamp)
		var decal := Decal.new()
		decal.texture_albedo = GradientTexture2D.new()
		decal.texture_albedo.gradient = Gradient.new()
		decal.size = Vector3(200, 10, 200)
		decal.cull_mask = 1
		world.level.add_child(decal)
	check(await _walk() < 0.6, "it culls")


func test_the_games_flags_are_left_alone() -> void:
	var flags := func(node: MeshInstance3D) -> Array:
		return [node.visible, node.layers, node.cast_shadow, node.mesh, node.get_child_count()]
	_both(func(world: World) -> void: world.building(3).hide())
	await _walk()
	check_equal(Rig.meshes_of(_culled.city).map(flags), Rig.meshes_of(_plain.city).map(flags))
	check_equal(_culled.camera.cull_mask, _plain.camera.cull_mask)
	_culler.free()
	await _draw()
	check_equal(_share(_plain.camera, _culled.camera), 1.0, "after the node is gone")
	await process_frame
	check_equal(_culled.city.find_children("*", "", true, false).size(), _plain.city.find_children("*").size())


func test_shadows_of_hidden_buildings_can_be_dropped() -> void:
	var casters := func(world: World) -> int: return Rig.triangles_of(world.camera, Viewport.RENDER_INFO_TYPE_SHADOW)
	await _settle()
	var baked: int = casters.call(_culled)
	_culler.keep_shadows = false
	await _settle()
	check(casters.call(_culled) < baked and baked < casters.call(_plain), "fewer casters")


func test_what_a_gone_occluder_hid_is_drawn() -> void:
	var whole := await _walk()
	for index in range(1, 30, 6):
		_both(func(world: World) -> void: world.building(index).hide())
		_both(func(world: World) -> void: world.building(index + 1).free())
	await _walk()
	check_equal(_culler.get_missing().size(), 10)
	check(whole < 0.6, "it culled before")


func test_objects_are_unbound_and_bound_late() -> void:
	var before := await _walk()
	var house := _culled.building(5)
	_culler.unbind(house)
	check_equal(_culler.get_missing(), PackedStringArray([house.name]))
	_both(func(world: World) -> void: world.building(5).position.y += 30)
	_culler.bind(house)
	check_equal(_culler.get_unbound(), [{"node": house, "instance": -1, "problem": "moved"}])
	await _walk()
	_both(func(world: World) -> void: world.building(5).position.y -= 30)
	_culler.bind(house)
	check_equal(await _walk(), before, "bound again")
	_culled.level.remove_child(_culled.city)
	await _draw()
	check_equal(_culler.get_stats().objects, 0)
	_culled.level.add_child(_culled.city)
	check_equal(await _walk(), before, "loaded again")


func test_ground_can_be_declared_present() -> void:
	var before := await _walk()
	_culler.unbind(_culled.city.find_child("Ground"))
	check_equal([await _walk(), Array(_culler.get_missing())], [before, ["Ground"]], "level ground hides nothing")
	check(_culler.declare_present("Ground") and not _culler.declare_present("Moon"), "known by name")
	check_equal([await _walk(), Array(_culler.get_missing())], [before, []])


func test_a_moved_root_and_a_second_city() -> void:
	var before := await _walk()
	var moved := Transform3D(Basis(Vector3(0.1, 1, 0).normalized(), 2), Vector3(300, 7, -40))
	_both(func(world: World) -> void: world.city.transform = moved)
	check(absf(await _walk(moved) - before) < 0.01, "as much is culled")
	_both(func(world: World) -> void: world.level.add_child(_scene.instantiate()))
	check(await _walk(moved) < 1 and await _walk() < 1, "each is culled from within")
	check_equal(_culler.get_stats().objects, 2 * Rig.meshes_of(_culled.city).size())


func test_a_level_from_pieces_binds_by_bounds_and_districts_come_late() -> void:
	var before := await _walk()
	var assembled := Node3D.new()
	var late := Node3D.new()
	_culled.level.add_child(assembled)
	for piece: MeshInstance3D in Rig.meshes_of(_culled.city):
		var copy := MeshInstance3D.new()
		copy.mesh = piece.mesh
		copy.material_override = piece.material_override
		copy.transform = piece.transform
		(late if piece.position.x > 10 else assembled).add_child(copy)
	_culled.city.free()
	_culler.city_root = assembled
	_culler.bake = Bake.new()
	_culler.bake.read_file(arguments["city"].get_basename() + ".pvs")
	check_equal(_culler.get_missing().size(), late.get_child_count())
	assembled.add_child(late)
	check_equal(await _walk(), before)


func test_districts_with_a_bake_each_share_a_named_root() -> void:
	var before := await _walk()
	var other: Node3D = _scene.instantiate()
	for piece: MeshInstance3D in Rig.meshes_of(other):
		(piece if piece.position.x > 10 else _culled.city.find_child(piece.name)).free()
	_culler.city_root = _culled.level
	_culled.level.add_child(other)
	check_equal(await _walk(), before)


func test_instances_of_a_multimesh_are_culled_one_by_one() -> void:
	_culler.use_slices = false
	var before := await _walk()
	for world: World in [_plain, _culled]:
		for piece: MeshInstance3D in Rig.meshes_of(world.city):
			var many := MultiMeshInstance3D.new()
			many.material_override = piece.material_override
			many.multimesh = MultiMesh.new()
			many.multimesh.transform_format = MultiMesh.TRANSFORM_3D
			many.multimesh.mesh = piece.mesh
			many.multimesh.instance_count = 2
			many.multimesh.set_instance_transform(0, piece.transform)
			many.multimesh.set_instance_transform(1, Transform3D(Basis().scaled(Vector3.ONE / 20), piece.position))
			piece.add_sibling(many)
			piece.free()
	var share := await _walk()
	check(absf(share - (before + 1) / 2) < 0.03, "a share of %s, and %s before" % [share, before])
	var unbound := _culler.get_unbound()
	check_equal([unbound.size(), unbound[0].instance, unbound[0].problem], [_culler.get_stats().objects, 1, "no_match"])


func test_slices_keep_each_surface_with_its_material() -> void:
	var before := await _walk()
	for world: World in [_plain, _culled]:
		for piece: MeshInstance3D in Rig.meshes_of(world.city):
			_split_in_three(piece)
	_culler.bind(_culled.city)
	check_equal(await _walk(), before)


func test_a_frozen_cell_is_kept_and_shown() -> void:
	await _settle()
	var before := _culler.get_stats()
	_culler.frozen = true
	_both(func(world: World) -> void: world.camera.look_at_from_position(Vector3(90, 90, 90), Vector3.ZERO))
	await _draw()
	check_equal(_culler.get_stats(), before)
	_culler.keep_shadows = false
	await _settle()
	check_equal(_culler.get_stats().cell, before.cell, "after a change of the settings")
	var bare := Rig.picture_of(_culled.camera).get_data()
	check(bare != Rig.picture_of(_plain.camera).get_data(), "what is culled can be seen")
	_culler.show_cell = true
	await _draw()
	check(bare != Rig.picture_of(_culled.camera).get_data(), "the cell is drawn")
	_culler.show_cell = false
	await _draw()
	check(bare == Rig.picture_of(_culled.camera).get_data(), "and is gone again")


func test_a_damaged_bake_is_reported_once_and_all_is_drawn() -> void:
	var extras: Dictionary = _culled.city.find_child("Urban PVS").get_meta("extras").duplicate()
	extras.urban_pvs_data = extras.urban_pvs_data.left(400)
	_culled.city.find_child("Urban PVS").set_meta("extras", extras)
	var reports := []
	_culler.failed.connect(reports.append)
	Engine.print_error_messages = false
	check_equal(await _walk(), 1.0)
	Engine.print_error_messages = true
	check(reports.size() == 1 and "Urban PVS. The bake is truncated" in reports[0], str(reports))


## The last surface has vertices enough to need 32-bit indices.
func _split_in_three(piece: MeshInstance3D) -> void:
	var arrays := piece.mesh.surface_get_arrays(0)
	var indices: PackedInt32Array = arrays[Mesh.ARRAY_INDEX]
	if indices.size() < 900:
		return
	var mesh := ArrayMesh.new()
	arrays[Mesh.ARRAY_TANGENT] = null
	for part: Vector2i in [Vector2i(0, 3), Vector2i(3, 600), Vector2i(600, indices.size())]:
		arrays[Mesh.ARRAY_INDEX] = indices.slice(part.x, part.y)
		while part.x == 600 and arrays[Mesh.ARRAY_VERTEX].size() <= 1 << 16:
			arrays[Mesh.ARRAY_VERTEX] += arrays[Mesh.ARRAY_VERTEX]
			arrays[Mesh.ARRAY_NORMAL] += arrays[Mesh.ARRAY_NORMAL]
		mesh.add_surface_from_arrays(Mesh.PRIMITIVE_TRIANGLES, arrays)
	mesh.surface_set_material(2, piece.mesh.surface_get_material(0))
	piece.mesh = mesh
	piece.set_surface_override_material(1, piece.material_override)
	piece.material_override = null


func _both(action: Callable) -> void:
	action.call(_plain)
	action.call(_culled)


func _draw() -> void:
	await process_frame
	await RenderingServer.frame_post_draw


func _settle() -> void:
	_culler.prepare_now()
	await _draw()


## Checks that every frame is as without culling. Returns the share of the triangles that is drawn.
func _walk(moved := Transform3D.IDENTITY) -> float:
	var drawn := Vector2.ZERO
	for pose in _poses:
		_both(func(world: World) -> void: world.camera.transform = moved * pose)
		await _settle()
		_share(_plain.camera, _culled.camera)
		drawn += Vector2(Rig.triangles_of(_plain.camera), Rig.triangles_of(_culled.camera))
	return drawn.y / drawn.x


func _share(plain: Camera3D, culled: Camera3D) -> float:
	var expected := Rig.picture_of(plain).get_data()
	var found := Rig.picture_of(culled).get_data()
	if found != expected:
		var differing := range(found.size()).filter(func(at: int) -> bool: return found[at] != expected[at])
		check(differing.size() <= 6, "%d channels differ from %s" % [differing.size(), culled.position])
	return float(Rig.triangles_of(culled)) / Rig.triangles_of(plain)
