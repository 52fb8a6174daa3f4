extends RefCounted
## The layers of tiles that were decoded last, the sets that were rebuilt last, and those that are under way.

signal failed(message: String)

const Bake := preload("../bake.gd")
const Rebuilder := preload("rebuilder.gd")
const TileLayer := preload("../format/tile_layer.gd")
const TileDecoder := preload("../format/tile_decoder.gd")

const CAPACITY := 64

var _bake: Bake
## In order of use.
var _decoders: Dictionary[TileLayer, TileDecoder] = {}
var _rebuilders: Dictionary[int, Rebuilder] = {}
var _reported: Dictionary[TileLayer, bool] = {}


func _init(bake: Bake) -> void:
	_bake = bake


## Does one short step on a layer, if it needs one.
func advance(layer: TileLayer) -> TileDecoder:
	var decoder: TileDecoder = _decoders.get(layer)
	if not decoder:
		decoder = TileDecoder.new(layer, _bake.placements)
	_decoders.erase(layer)
	_decoders[layer] = decoder
	if _decoders.size() > CAPACITY:
		_decoders.erase(_decoders.keys()[0])
	if not decoder.is_done:
		decoder.step()
	if decoder.is_damaged:
		report(layer)
	return decoder


## Says once that a layer is damaged.
func report(layer: TileLayer) -> void:
	if layer not in _reported:
		_reported[layer] = true
		failed.emit("The bake is corrupt: the tile %s cannot be decoded, so its cells draw everything" % layer.key)


## Does one short step on the set of a cell in a bake that leaves it to be rebuilt.
func rebuild(cell: int, stored: PackedInt64Array) -> Rebuilder:
	var rebuilder: Rebuilder = _rebuilders[cell] if cell in _rebuilders else Rebuilder.new(_bake, cell, stored)
	_rebuilders.erase(cell)
	_rebuilders[cell] = rebuilder
	if _rebuilders.size() > CAPACITY:
		_rebuilders.erase(_rebuilders.keys()[0])
	rebuilder.step()
	return rebuilder
