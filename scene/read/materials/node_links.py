"""Finds what feeds an input of a shader node."""

from typing import Any, NamedTuple

from ..animation import is_animated

Groups = tuple[Any, ...]  # the group nodes entered on the way


class Origin(NamedTuple):
    socket: Any
    """The output that feeds an input, or the unlinked input whose value it gets."""
    groups: Groups


def trace(socket: Any, groups: Groups) -> Origin | None:
    """Looks through reroutes and the borders of groups. None where the way is muted, animated or broken."""
    if is_animated(socket.id_data):
        return None
    if not socket.is_linked:
        return None if socket.node.type == "REROUTE" else Origin(socket, groups)
    link = socket.links[0]
    node, source = link.from_node, link.from_socket
    if link.is_muted or not link.is_valid or node.mute:
        return None
    if node.type not in ("REROUTE", "GROUP", "GROUP_INPUT"):
        return Origin(source, groups)
    if (
        source.type not in ("SHADER", "VALUE")
        and socket.type != "SHADER"
        and not source.type == socket.type == "VECTOR"
    ):
        return None  # a number that was converted on the way may have changed
    if node.type == "REROUTE":
        return trace(node.inputs[0], groups)
    if node.type == "GROUP_INPUT":
        return _cross(groups[-1], source, groups[:-1]) if groups else None
    inner = node.node_tree.nodes if node.node_tree else ()
    exits = [each for each in inner if each.type == "GROUP_OUTPUT" and each.is_active_output]
    return _cross(exits[0], source, (*groups, node)) if exits else None


def _cross(node: Any, source: Any, groups: Groups) -> Origin | None:
    """Goes on from the input of `node` that feeds `source` across a group's border."""
    return next((trace(part, groups) for part in node.inputs if part.identifier == source.identifier), None)
