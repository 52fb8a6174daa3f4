@tool
extends RefCounted
## The frame of a .pvs file: its header, its sections and their checksums.

const Fields := preload("fields.gd")

const MAGIC: PackedByteArray = [0x89, 0x50, 0x56, 0x53, 0x0D, 0x0A, 0x1A, 0x0A]
const VERSION := 1
const HEADER_SIZE := 12
const SINGLE_TAGS: PackedStringArray = ["GRID", "PLAC", "SLIC", "name", "conf", "note"]
const HEADINGS := {
	"not_pvs": "This is not a bake of Urban PVS",
	"too_new": "The bake needs a newer release of this add-on",
	"truncated": "The bake is truncated",
	"corrupt": "The bake is corrupt",
}

var bodies: Dictionary[String, Fields] = {}
## The bodies of the TILE and layr sections, with whether each is a layr.
var layers: Dictionary[Fields, bool] = {}
var occluders: Array[Fields] = []
## The sections of parts, casters and horizons that belong to a layer, with their tags.
var extras: Dictionary[Fields, String] = {}
var error := ""
## A key of HEADINGS.
var error_kind := ""


## Each check returns whether it passed, and the first refusal is kept.
func refuse(cause: String, kind := "corrupt") -> bool:
	if not error:
		error = "%s: %s" % [HEADINGS[kind], cause]
		error_kind = kind
	return false


func read(data: PackedByteArray) -> bool:
	if not (_read_header(data) and _read_sections(data)):
		return false
	for tag in SINGLE_TAGS:
		if tag not in bodies:
			return refuse("it has no %s section" % tag)
	return true


func _read_header(data: PackedByteArray) -> bool:
	if data.slice(0, MAGIC.size()) != MAGIC.slice(0, data.size()):
		return refuse("it does not begin as a .pvs file does", "not_pvs")
	if data.size() < HEADER_SIZE:
		return _refuse_as_short(data)
	var version := data.decode_u32(MAGIC.size())
	if version > VERSION:
		return refuse("its format version is %d" % version, "too_new")
	return version == VERSION or refuse("its format version is 0")


func _read_sections(data: PackedByteArray) -> bool:
	var checksums := PackedByteArray()
	var start := HEADER_SIZE
	while start + 12 <= data.size():
		var end := start + 8 + data.decode_u32(start + 4)
		if end + 4 > data.size():
			break
		if _crc(data.slice(start, end)) != data.slice(end, end + 4):
			return refuse("the section at byte %d fails its check" % start)
		var tag := data.slice(start, start + 4).get_string_from_ascii()
		var body := data.slice(start + 8, end)
		if tag == "DONE":
			if body != _crc(checksums):
				return refuse("sections are missing, repeated or out of order")
			return end + 4 == data.size() or refuse("data follows its end")
		if not _keep(tag, Fields.new(body)):
			return false
		checksums.append_array(data.slice(end, end + 4))
		start = end + 4
	return _refuse_as_short(data)


func _keep(tag: String, body: Fields) -> bool:
	if tag in ["TILE", "layr"]:
		layers[body] = tag == "layr"
	elif tag == "occl":
		occluders.append(body)
	elif tag in ["pvis", "cast", "hrzn"]:
		extras[body] = tag
	elif tag in bodies:
		return refuse("it has two %s sections" % tag)
	elif tag in SINGLE_TAGS or tag in ["VIRT", "part", "suns"]:
		bodies[tag] = body
	elif tag.left(1) != tag.left(1).to_lower():
		return refuse("it has a %s section" % tag, "too_new")
	return true


func _refuse_as_short(data: PackedByteArray) -> bool:
	return refuse("it stops short after %d bytes" % data.size(), "truncated")


## Godot's only native CRC-32 is the one that ends a gzip stream, before the size.
static func _crc(data: PackedByteArray) -> PackedByteArray:
	if data.is_empty():
		return [0, 0, 0, 0]
	return data.compress(FileAccess.COMPRESSION_GZIP).slice(-8, -4)
