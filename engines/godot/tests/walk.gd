extends SceneTree
## Walks a city once, and writes the figures of each frame as JSON. benchmarks/godot.py runs it.
## `-- JOB.json`, where the job has the keys that are read below.

const Rig := preload("rig.gd")

var _job: Dictionary
var _camera: Camera3D
var _reflected: Camera3D
var _glass: MeshInstance3D
var _player: AnimationPlayer
var _cullers: Array[Rig.UrbanPVSNode] = []
var _cars: Array[Node3D] = []
var _places: Array[Vector3] = []
var _started := 0
var _reader_time := 0


func _initialize() -> void:
	_job = JSON.parse_string(FileAccess.get_file_as_string(OS.get_cmdline_user_args()[0]))
	await process_frame
	var poses := Rig.poses_of(_job.walk)
	_build()
	_camera.global_transform = poses[0]
	await RenderingServer.frame_post_draw
	if _job.mode == "occlusion":
		await _add_occluders()
	# The add-on's own handler comes between these two.
	RenderingServer.frame_pre_draw.connect(func() -> void: _started = _running_time())
	var before := _processor_time()
	_add_cullers()
	var result := {"setup_ms": _processor_time() - before, "renderer": RenderingServer.get_video_adapter_name()}
	RenderingServer.frame_pre_draw.connect(func() -> void: _reader_time = _running_time() - _started)
	for _warm_up in 3:
		await RenderingServer.frame_post_draw
	result.frames = await _drive(poses) if _job.steps else await _render(poses)
	result.unbound = _cullers[0].get_unbound().size() if _cullers else 0
	FileAccess.open(_job.output, FileAccess.WRITE).store_string(JSON.stringify(result))
	quit()


func _build() -> void:
	var city := Rig.load_city(_job.city)
	root.add_child(city)
	root.disable_3d = true
	var size := Vector2i(_job.width, _job.height)
	var holder := Node.new()
	root.add_child(holder)
	_camera = Rig.add_camera(holder, size)
	var sun := Rig.add_low_sun(root, _job.shadows)
	if _job.get("sun"):
		sun.basis = Basis.looking_at(-Vector3(_job.sun[0], _job.sun[2], -_job.sun[1]))
	_cars = Rig.add_cars(root, _job.get("places", []).size())
	for place: Array in _job.get("places", []):
		_places.append(Vector3(place[0], place[2], -place[1]))
	Rig.drive_cars(_cars, _places, 0)
	if _job.get("as_it_is", false):
		Rig.tint(city)
		_camera.near = 0.05
		_player = city.find_child("AnimationPlayer")
	elif _job.pictures:
		Rig.paint(city)
		_reflected = Rig.add_camera(_camera.get_viewport(), size / 2)
		_glass = Rig.add_mirror(root, _reflected)
		Rig.add_fog(_camera)
		Rig.add_fog(_reflected)


## Godot builds its hierarchy on a thread, and culls nothing until that is done.
func _add_occluders() -> void:
	await RenderingServer.frame_post_draw
	var unculled := Rig.triangles_of(_camera)
	_camera.get_viewport().use_occlusion_culling = true
	# One for all, as the editor bakes it.
	var vertices := PackedVector3Array()
	var indices := PackedInt32Array()
	for node: MeshInstance3D in Rig.meshes_of(root):
		if node in _cars or node.get_active_material(0).transparency != BaseMaterial3D.TRANSPARENCY_DISABLED:
			continue
		var arrays := node.mesh.surface_get_arrays(0)
		for index: int in arrays[Mesh.ARRAY_INDEX]:
			indices.append(vertices.size() + index)
		vertices.append_array(node.global_transform * (arrays[Mesh.ARRAY_VERTEX] as PackedVector3Array))
	var shape := ArrayOccluder3D.new()
	shape.set_arrays(vertices, indices)
	var occluder := OccluderInstance3D.new()
	occluder.occluder = shape
	root.add_child(occluder)
	for _second in 100:
		await process_frame
		await RenderingServer.frame_post_draw
		if Rig.triangles_of(_camera) < unculled:
			return
		OS.delay_msec(1000)
	push_error("Godot's occlusion culling hides nothing at the start of the walk")


func _add_cullers() -> void:
	if _job.mode not in ["whole", "slices"]:
		return
	for camera: Camera3D in [_camera, _reflected] if _reflected else [_camera]:
		var culler := Rig.add_culler(camera)
		culler.use_slices = _job.mode == "slices"
		culler.mirror = _glass if camera == _reflected else null
		if _job.has("slice_threshold"):
			culler.slice_threshold = _job.slice_threshold
		_cullers.append(culler)
	for car in _cars:
		_cullers[0].add_mover(car)
	_cullers[0].prepare_now()


## Draws each pose with its slices prepared, as a walker would find them.
func _render(poses: Array[Transform3D]) -> Array[Dictionary]:
	var frames: Array[Dictionary] = []
	var pictures := FileAccess.open(_job.pictures, FileAccess.WRITE) if _job.pictures else null
	var viewport := _camera.get_viewport()
	for pose in poses:
		_camera.global_transform = pose
		Rig.drive_cars(_cars, _places, frames.size() / 4.0)
		if _player:
			_player.play(_player.get_animation_list()[0], -1, 0)
			_player.seek(fmod(frames.size() / 24.0, _player.current_animation_length), true)
		if _glass:
			Rig.aim_mirror(_glass, _reflected, _camera)
		for culler in _cullers:
			culler.prepare_now()
		var before := _processor_time()
		await RenderingServer.frame_post_draw
		var picture := Rig.picture_of(_camera)  # waits until the frame is drawn
		var frame := {"ms": _processor_time() - before, "triangles": 0, "calls": 0}
		for pass_type: int in [Viewport.RENDER_INFO_TYPE_VISIBLE, Viewport.RENDER_INFO_TYPE_SHADOW]:
			frame.triangles += Rig.triangles_of(_camera, pass_type)
			frame.calls += viewport.get_render_info(pass_type, Viewport.RENDER_INFO_DRAW_CALLS_IN_FRAME)
		frames.append(frame)
		if pictures:
			pictures.store_buffer(picture.get_data())
	return frames


## Moves from pose to pose in small steps, with only the time that a game would give the add-on.
func _drive(poses: Array[Transform3D]) -> Array[Dictionary]:
	var frames: Array[Dictionary] = []
	var steps := int(_job.steps)
	_camera.get_viewport().render_target_update_mode = SubViewport.UPDATE_DISABLED
	var crossings := []
	for culler in _cullers:
		culler.cell_changed.connect(crossings.append.bind(true))
	for step in steps * (poses.size() - 1):
		@warning_ignore("integer_division")
		var last := step / steps
		_camera.global_transform = poses[last].interpolate_with(poses[last + 1], float(step % steps) / steps)
		Rig.drive_cars(_cars, _places, step / 60.0)
		crossings.clear()
		await RenderingServer.frame_post_draw
		var frame := {"ms": _reader_time / 1000.0, "crossed": not crossings.is_empty()}
		frame.memory = RenderingServer.get_rendering_info(RenderingServer.RENDERING_INFO_BUFFER_MEM_USED)
		frame.merge(_cullers[0].get_stats() if crossings else {})
		frames.append(frame)
	return frames


## A clock in microseconds that stands still while this thread waits for a processor.
static func _running_time() -> int:
	var waited := _waiting_time()
	var now := Time.get_ticks_usec()
	return now - waited if waited == _waiting_time() else _running_time()


static func _waiting_time() -> int:
	return roundi(
		(FileAccess.open("/proc/thread-self/schedstat", FileAccess.READ).get_line().get_slice(" ", 1).to_int()) / 1e3
	)


## Of all threads, in milliseconds. Linux counts it in steps of 10, so only sums over many frames are exact.
static func _processor_time() -> float:
	var fields := FileAccess.open("/proc/self/stat", FileAccess.READ).get_line().get_slice(") ", 1).split(" ")
	return 10.0 * (fields[11].to_int() + fields[12].to_int())
