## Builds what the tests and the benchmark render.

const UrbanPVSNode := preload("../addons/urban_pvs/urban_pvs.gd")

const MIRROR_LAYER := 2


## A path in the project gives what the editor has imported. The tests add a sun of their own.
static func load_city(path: String) -> Node3D:
	if path.begins_with("res://"):
		return _without_suns(load(path).instantiate())
	var document := GLTFDocument.new()
	var state := GLTFState.new()
	document.append_from_file(path, state)
	return _without_suns(document.generate_scene(state))


static func _without_suns(city: Node3D) -> Node3D:
	for light in city.find_children("*", "DirectionalLight3D", true, false):
		light.free()
	return city


static func meshes_of(top: Node) -> Array[Node]:
	return top.find_children("*", "MeshInstance3D", true, false)


## A colour for each object, so that one that is missing cannot pass for the one behind it.
static func paint(city: Node) -> void:
	var dice := RandomNumberGenerator.new()
	dice.seed = 1
	for node: MeshInstance3D in meshes_of(city):
		var material := StandardMaterial3D.new()
		material.cull_mode = node.get_active_material(0).cull_mode
		material.albedo_color = Color.from_hsv(dice.randf(), dice.randf_range(0.3, 0.8), dice.randf_range(0.6, 1))
		node.material_override = material


## The same, with the level's own materials, so that glass stays glass.
static func tint(city: Node) -> void:
	for light: Light3D in city.find_children("*", "Light3D", true, false):
		light.light_energy = minf(light.light_energy, 1)  # in glTF's units, all would be white
	var dice := RandomNumberGenerator.new()
	dice.seed = 1
	for node: MeshInstance3D in meshes_of(city):
		for surface in node.mesh.get_surface_count():
			var material: BaseMaterial3D = node.get_active_material(surface).duplicate()
			material.albedo_color = Color.from_hsv(dice.randf(), 0.4, 1, material.albedo_color.a)
			# Godot's order of blended surfaces at one depth changes with all else that it draws. A sum has no order.
			if material.transparency != BaseMaterial3D.TRANSPARENCY_DISABLED and material.albedo_color.a < 1:
				material.transparency = BaseMaterial3D.TRANSPARENCY_ALPHA
				material.blend_mode = BaseMaterial3D.BLEND_MODE_ADD
				material.albedo_color.a = 0.1
			node.set_surface_override_material(surface, material)


## A camera with a viewport of its own, in the parent's world.
static func add_camera(parent: Node, size: Vector2i) -> Camera3D:
	var viewport := SubViewport.new()
	viewport.size = size
	viewport.render_target_update_mode = SubViewport.UPDATE_ALWAYS
	var camera := Camera3D.new()
	camera.fov = 60
	camera.near = 0.2
	camera.environment = Environment.new()
	camera.environment.background_mode = Environment.BG_COLOR
	camera.environment.background_color = Color(0.55, 0.7, 0.95)
	camera.environment.ambient_light_source = Environment.AMBIENT_SOURCE_COLOR
	camera.environment.ambient_light_color = Color(0.4, 0.4, 0.45)
	viewport.add_child(camera)
	parent.add_child(viewport)
	return camera


static func add_culler(camera: Node) -> UrbanPVSNode:
	var culler := UrbanPVSNode.new()
	camera.add_child(culler)
	return culler


## Tints by distance, so that a wall that is missing cannot pass for the building's far one.
static func add_fog(camera: Camera3D) -> void:
	camera.environment.fog_enabled = true
	camera.environment.fog_density = 0.003
	camera.environment.fog_sky_affect = 0


## 12 degrees above the horizon.
static func add_low_sun(parent: Node, has_shadows: bool) -> DirectionalLight3D:
	var sun := DirectionalLight3D.new()
	sun.rotation_degrees = Vector3(-12, 70, 0)
	sun.shadow_enabled = has_shadows
	sun.directional_shadow_mode = DirectionalLight3D.SHADOW_ORTHOGONAL
	sun.directional_shadow_max_distance = 150
	sun.shadow_normal_bias = 1
	parent.add_child(sun)
	return sun


## Boxes that drive to and fro along a walk. One in ten carries a lamp, and one in fifty a lamp that casts shadows.
static func add_cars(parent: Node, count: int) -> Array[Node3D]:
	var cars: Array[Node3D] = []
	var mesh := BoxMesh.new()
	mesh.size = Vector3(1.8, 1.4, 4)
	for number in count:
		var car := MeshInstance3D.new()
		car.mesh = mesh
		car.material_override = StandardMaterial3D.new()
		car.material_override.albedo_color = Color.from_hsv(number * 0.618, 0.9, 1)
		if number % 10 == 5:
			var lamp := OmniLight3D.new()
			lamp.position.y = 1.5
			lamp.omni_range = 8
			lamp.shadow_enabled = number % 50 == 5
			lamp.omni_shadow_mode = OmniLight3D.SHADOW_CUBE
			car.add_child(lamp)
		parent.add_child(car)
		cars.append(car)
	return cars


## Each starts at one of some places, and swings round it.
static func drive_cars(cars: Array[Node3D], places: Array[Vector3], seconds: float) -> void:
	for number in cars.size():
		var way := Vector3(1, 0, 0).rotated(Vector3.UP, number)
		var place := places[number * 37 % places.size()] + 6 * sin(seconds + number) * way
		cars[number].transform = Transform3D(Basis.looking_at(way), place + Vector3(0, 0.7, 0))


## A quad that shows what `reflected` sees.
static func add_mirror(parent: Node, reflected: Camera3D) -> MeshInstance3D:
	var material := StandardMaterial3D.new()
	material.shading_mode = BaseMaterial3D.SHADING_MODE_UNSHADED
	material.albedo_texture = reflected.get_viewport().get_texture()
	material.uv1_scale.x = -1
	var glass := MeshInstance3D.new()
	glass.mesh = QuadMesh.new()
	glass.mesh.size = Vector2(0.8, 0.45)
	glass.material_override = material
	glass.layers = MIRROR_LAYER
	glass.cast_shadow = GeometryInstance3D.SHADOW_CASTING_SETTING_OFF
	reflected.cull_mask &= ~MIRROR_LAYER
	parent.add_child(glass)
	return glass


## Holds the mirror before the viewer, and puts its camera at the virtual eye, clipped at the glass.
static func aim_mirror(glass: MeshInstance3D, reflected: Camera3D, viewer: Camera3D) -> void:
	var level := Basis(Vector3.UP, viewer.global_rotation.y)
	glass.global_transform = Transform3D(level, viewer.global_position + level * Vector3(-0.55, 0.03, -1.2))
	var eye := glass.to_local(viewer.global_position)
	reflected.global_transform = (glass.global_transform * Transform3D(Basis(Vector3.UP, PI), eye * Vector3(1, 1, -1)))
	reflected.set_frustum(glass.mesh.size.y, Vector2(eye.x, -eye.y), eye.z, viewer.far)


static func poses_of(walk: String) -> Array[Transform3D]:
	var poses: Array[Transform3D] = []
	for frame: Dictionary in JSON.parse_string(FileAccess.get_file_as_string(walk)).frames:
		var eye := Vector3(frame.eye[0], frame.eye[1], frame.eye[2])
		poses.append(Transform3D(Basis(), eye).looking_at(Vector3(frame.target[0], frame.target[1], frame.target[2])))
	return poses


static func picture_of(camera: Camera3D) -> Image:
	var image := camera.get_viewport().get_texture().get_image()
	image.convert(Image.FORMAT_RGB8)
	return image


static func triangles_of(camera: Camera3D, pass_type := Viewport.RENDER_INFO_TYPE_VISIBLE) -> int:
	return camera.get_viewport().get_render_info(pass_type, Viewport.RENDER_INFO_PRIMITIVES_IN_FRAME)
