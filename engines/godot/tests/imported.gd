extends "suite.gd"
## Binds what the editor has imported into this project: the files of tests/engines/godot_scenes.py.

const Rig := preload("rig.gd")

const WIDE := "res://wide.glb"


func test_a_glb_binds_whole() -> void:
	_check_bound(load("res://awkward.glb").instantiate(), false)


func test_a_glb_that_is_read_at_run_time_binds_whole() -> void:
	_check_bound(Rig.load_city(ProjectSettings.globalize_path("res://awkward.glb")), false)


func test_an_fbx_binds_by_bounds_to_an_imported_pvs() -> void:
	_check_bound(load("res://awkward.fbx").instantiate(), true)


func test_a_turned_ground_of_3_km_binds_though_it_is_compressed() -> void:
	for path: String in ["res://wide.glb", "res://hilly.glb"]:
		var city: Node3D = load(path).instantiate()
		var culler := _look_at_wall(city)
		check_equal([Array(culler.get_missing()), culler.get_stats().hidden], [[], 1])
		city.free()


func test_level_ground_that_is_gone_costs_nothing_and_a_wall_that_is_gone_is_told_once() -> void:
	var city: Node3D = load(WIDE).instantiate()
	var culler := _look_at_wall(city)
	var warnings := []
	culler.culls_little.connect(warnings.append)
	city.find_child("Ground").hide()
	culler.prepare_now()
	check_equal([Array(culler.get_missing()), culler.get_stats().hidden, warnings], [["Ground"], 1, []])
	city.find_child("Wall").hide()
	for x: int in [0, 10, -10]:
		culler.get_parent().position.x = x
		culler.prepare_now()
	check(warnings.size() == 1 and '"Wall"' in warnings[0] and "declare_present" in warnings[0], str(warnings))


func test_the_door_opens_and_a_hidden_buildings_lamp_stays_on() -> void:
	var city: Node3D = load(WIDE).instantiate()
	check_equal(_look_at_wall(city).get_stats().hidden, 1)
	var player: AnimationPlayer = city.find_child("AnimationPlayer")
	player.play("DoorAction")
	player.seek(0.9, true)
	check(city.find_child("Door").rotation.y > 0.8, "the door has swung")
	check(city.find_child("Shed").find_children("*", "Light3D")[0].is_visible_in_tree(), "the lamp is on")


func test_a_jump_out_of_the_cells_and_back_touches_no_object() -> void:
	var culler := _look_at_wall(load(WIDE).instantiate())
	var before := culler.get_stats()
	for height: float in [500, 1.7]:
		culler.get_parent().position.y = height
		culler.prepare_now()
		check_equal([culler.get_stats().hidden, culler.get_stats().changes], [int(height < 500), before.changes])


func _look_at_wall(city: Node3D) -> Rig.UrbanPVSNode:
	root.add_child(city)
	var camera := Rig.add_camera(root, Vector2i(8, 8))
	camera.position = Vector3(0, 1.7, 12)
	var culler := Rig.add_culler(camera)
	culler.prepare_now()
	return culler


func _check_bound(city: Node3D, needs_bake: bool) -> void:
	root.add_child(city)
	var camera := Rig.add_camera(root, Vector2i(8, 8))
	camera.position = Vector3(0, 1.7, 12)
	var culler := Rig.add_culler(camera)
	if needs_bake:
		culler.city_root = city
		culler.bake = load("res://awkward.pvs")
	city.find_child("Tower_LOD1").hide()
	culler.prepare_now()
	check_equal([culler.get_unbound(), Array(culler.get_missing()), culler.get_stats().objects], [[], [], 14])
	check(culler.get_stats().hidden > 0, "the wall hides some")
