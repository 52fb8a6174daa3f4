extends RefCounted
## All that the game has added as moving. Every culled camera tests them.

const Layers := preload("../drawing/layers.gd")
const Mover := preload("mover.gd")

## One that a camera draws is looked at once in so many frames. One that it hides is looked at in each.
const PERIOD := 16

var _movers: Dictionary[Node, Mover] = {}
var _owners: Dictionary[Node, Mover] = {}
## Those that are to be tested in this frame, and those whose state has changed in it.
var _due: Array[Mover] = []
var _changed: Array[Mover] = []
var _cameras := 0
var _frame := 0
var _hides_lamps := true


## `family` is a node and all below it.
func add(family: Array[Node], layers: Layers) -> Mover:
	for node in family:
		remove(node)
	var mover := Mover.new(family, layers)
	mover.hide_lamps(_hides_lamps)
	mover.has_moved()
	_movers[family[0]] = mover
	for node in family:
		_owners[node] = mover
	return mover


## Ends a mover, or takes one node out of its mover.
func remove(node: Node) -> void:
	if node in _owners:
		_owners[node].release(node)
		_owners.erase(node)
	if node in _movers:
		for member: Node in _owners.keys().filter(func(each: Node) -> bool: return _owners[each] == _movers[node]):
			remove(member)
		_movers.erase(node)


func has(node: Node) -> bool:
	return node in _owners


func close() -> void:
	for node: Node in _movers.keys():
		remove(node)


func start_frame(hides_lamps: bool) -> void:
	if hides_lamps != _hides_lamps:
		_hides_lamps = hides_lamps
		for mover: Mover in _movers.values():
			mover.hide_lamps(hides_lamps)
	_due.clear()
	_frame += 1
	var turn := _frame
	for mover: Mover in _movers.values():
		turn += 1
		if (mover.hidden_from or turn % PERIOD == 0) and (mover.has_moved() or turn % PERIOD == 0):
			_due.append(mover)


## `hides` takes a mover. If its answers may have changed, all that the camera hides are tested again.
func cull(camera: int, hides: Callable, has_changed: bool) -> void:
	for mover: Mover in _movers.values() if has_changed else _due:
		if not has_changed or mover.hidden_from & camera or mover in _due:
			var before := mover.hidden_from
			mover.set_hidden(camera, hides.call(mover))
			if mover.hidden_from != before:
				_changed.append(mover)


func end_frame(cameras: int) -> void:
	var told: Array = _changed if cameras == _cameras else _movers.values()
	_changed = []
	_cameras = cameras
	for mover: Mover in told:
		mover.tell(cameras)
