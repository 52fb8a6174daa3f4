@tool
class_name UrbanPVSBake
extends Resource
## The contents of a .pvs file. The editor imports one as this resource.
##
## To read one while the game runs:
## [codeblock]
## var bake := UrbanPVSBake.new()
## if not bake.read_file("user://city.pvs"):
##     print(bake.error)
## [/codeblock]

const Cells := preload("format/cells.gd")
const Extras := preload("format/extras.gd")
const Occluders := preload("format/occluders.gd")
const Placements := preload("format/placements.gd")
const Sections := preload("format/sections.gd")

## The bytes of the file. Setting them checks the checksums and the tables.
@export_storage var data := PackedByteArray():
	set = _read

## Why the bake was refused, or empty.
var error := "The bake is empty"
## [code]not_pvs[/code], [code]too_new[/code], [code]truncated[/code], [code]corrupt[/code], or empty.
var error_kind := "truncated"
var placements := Placements.new()
var cells := Cells.new()
var extras := Extras.new()
var camera_margin := 0.0
var bounds_margin := 0.0
## Whether the sets must be rebuilt from the virtual occluders.
var is_virtual := false


## Returns whether the file is a valid bake.
func read_file(path: String) -> bool:
	data = FileAccess.get_file_as_bytes(path)
	if data.is_empty() and FileAccess.get_open_error() != OK:
		error = error_string(FileAccess.get_open_error())
	if error:
		error = "Cannot open %s. %s" % [path, error]
	return not error


## A cell's virtual occluders, for the eyes in a box.
func occluders_of(cell: int, eyes: PackedFloat64Array) -> Occluders:
	var layer := cells.layer_of(cell)
	var records := layer.occluders[cell - layer.first_cell] if layer.occluders else PackedByteArray()
	var grown := eyes.duplicate()
	for side in 6:
		grown[side] += -camera_margin if side < 3 else camera_margin
	return Occluders.new(records, cells.box_of(cell), grown)


## The occluders for one eye, or null if it is in no cell or too low.
func occluders_at(eye: PackedFloat64Array) -> Occluders:
	var cell := cells.at(eye[0], eye[1], eye[2])
	if cell == Cells.NONE or not eye[2] - camera_margin > cells.layer_of(cell).occluder_floor:
		return null
	var found := occluders_of(cell, eye + eye)
	found.floor_height = cells.layer_of(cell).occluder_floor
	return found


func _read(bytes: PackedByteArray) -> void:
	data = bytes
	placements = Placements.new()
	cells = Cells.new()
	extras = Extras.new()
	var file := Sections.new()
	var has_tables := file.read(bytes) and placements.read(file) and cells.read(file)
	if not (has_tables and _read_settings(file) and extras.read(file, placements.count)):
		extras = Extras.new()
		placements = Placements.new()
		cells = Cells.new()
	error = file.error
	error_kind = file.error_kind


func _read_settings(file: Sections) -> bool:
	var body := file.bodies["conf"]
	var numbers: Dictionary[String, float] = {"camera_margin": 0.0, "bounds_margin": 0.0, "compression_margin": 0.0}
	while body.has_more():
		var key := body.text()
		match body.byte():
			0:
				numbers[key] = body.double()
			1:
				body.text()
			_:
				body.has_failed = true
	camera_margin = numbers["camera_margin"]
	bounds_margin = numbers["bounds_margin"]
	placements.compression_margin = numbers["compression_margin"]
	is_virtual = "VIRT" in file.bodies
	if is_virtual and file.bodies["VIRT"].has_more():
		return file.refuse("its VIRT section is not empty")
	var is_valid := numbers.values().all(func(margin: float) -> bool: return is_finite(margin) and margin >= 0)
	return (is_valid and body.is_used_up()) or file.refuse("its settings are impossible")
