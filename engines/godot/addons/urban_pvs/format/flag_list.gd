extends RefCounted
## One cell's parts or shadow casters, read in short steps.

const Fields := preload("fields.gd")

const GROUP := 16  # cells, of which the first has a list of its own
const NUMBERS_A_STEP := 128

## Where each run begins and ends, ascending.
var runs := PackedInt32Array()
var is_done := false
var is_damaged := false

var _body: Fields
var _limit: int
## How many records are yet to be skipped, and to be read.
var _skipped: int
var _wanted: int
var _record_end := 0
var _place := -1
var _borders: Dictionary[int, bool] = {}


func _init(body: Fields, rank: int, limit: int) -> void:
	_body = body
	_limit = limit
	_skipped = rank - rank % GROUP
	_wanted = rank % GROUP + 1


func step() -> void:
	for _number in NUMBERS_A_STEP:
		if _body.position < _record_end:
			_place += _body.varint() + 1
			if not _borders.erase(_place):
				_borders[_place] = true
			is_damaged = _place > _limit or _body.position > _record_end
		elif _skipped:
			_body.take(_body.varint())
			_skipped -= 1
		elif _wanted:
			_record_end = _body.varint()
			_record_end += _body.position
			_place = -1
			_wanted -= 1
		else:
			runs = _borders.keys()
			runs.sort()
			is_damaged = runs.size() & 1
			is_done = true
		is_damaged = is_damaged or _body.has_failed
		is_done = is_done or is_damaged
		if is_done:
			return
