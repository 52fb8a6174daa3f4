extends RefCounted
## What to draw from some cells, worked out in short steps: the union of their sets, and what
## may lie behind the occluders that are gone.

const Bake := preload("../bake.gd")
const Corner := preload("../format/corner.gd")
const FlagList := preload("../format/flag_list.gd")
const Horizon := preload("../format/horizon.gd")
const Matcher := preload("matcher.gd")
const TileCache := preload("tile_cache.gd")

const MAX_GONE := 64
const TARGETS_A_STEP := 256

var is_everything: bool
## The hidden corner of each placement to draw.
var corners: Dictionary[int, int] = {}
## The placements that the cells list and that are gone, and how many the cells list.
var gone: Array[int] = []
var listed := 0
## These two are null unless there is one cell, with all that it lists, and the bake has them.
var casters: FlagList
var horizon: Horizon
var is_done: bool

var _bake: Bake
var _tiles: TileCache
var _matcher: Matcher
var _waiting: PackedInt32Array
## The box of the cell that is being added, and the gone placements of its set.
var _box: PackedFloat64Array
var _holes: Array[int] = []
var _next_target := 0
## The one cell whose further sections are being read, and their readers.
var _cell := -1
var _parts: FlagList
var _unread: Array = []


## No cells draw everything.
func _init(cells: PackedInt32Array, bake: Bake, tiles: TileCache, matcher: Matcher) -> void:
	_waiting = cells.duplicate()
	_bake = bake
	_tiles = tiles
	_matcher = matcher
	is_everything = cells.is_empty()
	is_done = is_everything
	if cells.size() == 1:
		_open_extras(cells[0])


func finish() -> void:
	while not is_done:
		step()


func step() -> void:
	if _unread:
		_read_extras()
	elif _holes:
		_look_through(_holes[-1])
	else:
		_add_cell(_waiting[-1])
	if is_everything:
		corners.clear()
	if is_everything or gone:
		casters = null
		horizon = null
	is_done = is_everything or (_waiting.is_empty() and _holes.is_empty())


func _open_extras(cell: int) -> void:
	_cell = cell
	var layer := _bake.cells.layer_of(cell)
	var rank := cell - layer.first_cell
	var body := _bake.extras.body_of("pvis", layer)
	_parts = FlagList.new(body, rank, _bake.extras.part_count) if body else null
	body = _bake.extras.body_of("cast", layer)
	casters = FlagList.new(body, rank, _bake.placements.count) if body else null
	body = _bake.extras.body_of("hrzn", layer)
	horizon = Horizon.new(body, rank, _bake.cells.box_of(cell)) if body else null
	_unread = [_parts, casters, horizon].filter(is_instance_valid)


func _read_extras() -> void:
	if not _unread[-1].is_done:
		_unread[-1].step()
	elif _unread.pop_back().is_damaged:
		_tiles.report(_bake.cells.layer_of(_cell))
		is_everything = true


func _add_cell(cell: int) -> void:
	var layer := _bake.cells.layer_of(cell)
	var decoder := _tiles.advance(layer)
	is_everything = decoder.is_damaged
	if is_everything or not decoder.is_done:
		return
	var entries := decoder.sets[cell - layer.first_cell]
	if _bake.is_virtual:
		var rebuilder := _tiles.rebuild(cell, entries)
		if not rebuilder.is_done:
			return
		entries = rebuilder.entries
	_waiting.remove_at(_waiting.size() - 1)
	_box = _bake.cells.box_of(cell)
	for entry in entries:
		var placement := entry >> 24
		var corner := entry & 0xFFFFFF
		corners[placement] = (Corner.shared(corner, corners[placement]) if placement in corners else corner)
		if _matcher.is_gone(placement):
			_holes.append(placement)
			gone.append(placement)
	for placement: int in _bake.extras.grids if _parts else {}:
		if placement in corners:
			corners[placement] |= (_bake.extras.grids[placement].choose(_parts.runs) << Corner.CHOICE_SHIFT)
	listed = corners.size()
	is_everything = _holes.size() > MAX_GONE


func _look_through(missing: int) -> void:
	var bounds := _bake.placements.bounds
	var hole := bounds.slice(6 * missing, 6 * missing + 6)
	var top := hole[5] - 0.01
	var margin := 0.1 + _bake.camera_margin + 2 * _bake.bounds_margin
	for side in 6:
		hole[side] += -margin if side < 3 else margin
	var end := mini(_next_target + TARGETS_A_STEP, _bake.placements.count)
	for target in range(_next_target, end):
		# Lines may all pass over it, as over level ground.
		if minf(_box[2] - _bake.camera_margin, bounds[6 * target + 2] - 2 * _bake.bounds_margin) >= top:
			continue
		if corners.get(target) != Corner.WHOLE and _may_lie_behind(hole, bounds, 6 * target):
			corners[target] = Corner.WHOLE
	_next_target = end % _bake.placements.count
	if _next_target == 0:
		_holes.pop_back()


## Whether the shaft from the cell to the box at `bounds[at]` meets the hole.
func _may_lie_behind(hole: PackedFloat64Array, bounds: PackedFloat64Array, at: int) -> bool:
	var first := 0.0
	var last := 1.0
	for side in 6:
		var start := _box[side] - hole[side + 3] if side < 3 else hole[side - 3] - _box[side]
		var end := bounds[at + side] - hole[side + 3] if side < 3 else hole[side - 3] - bounds[at + side]
		if start > 0:
			if end > 0:
				return false
			first = maxf(first, start / (start - end))
		elif end > 0:
			last = minf(last, start / (start - end))
	return first <= last
