@tool
## The three slice indices that name a hidden corner, as signed bytes of one number. Its higher bits number a choice
## of parts.

const WHOLE := 0
const CHOICE_SHIFT := 24


static func pack(indices: Vector3i) -> int:
	return (indices.x & 0xFF) | (indices.y & 0xFF) << 8 | indices.z << 16


static func unpack(corner: int) -> Vector3i:
	return Vector3i(((corner & 0xFF) ^ 0x80) - 0x80, ((corner >> 8 & 0xFF) ^ 0x80) - 0x80, corner >> 16 & 0xFF)


## What both hide, with all parts.
static func shared(first: int, second: int) -> int:
	var a := unpack(first)
	var b := unpack(second)
	if a.sign() != b.sign():
		return WHOLE
	return pack(a.abs().min(b.abs()) * a.sign())
