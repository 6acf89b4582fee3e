"""Finds the node that a user means, by its ID or its name."""

from difflib import get_close_matches

from ..basics.errors import UserError
from .database import PowerLog

_MOST_LISTED = 8


def find_node(log: PowerLog, wanted: str) -> str | None:
    return _spellings(log).get(wanted.strip().casefold())


def chosen_node(log: PowerLog, wanted: str | None) -> str:
    """A log's only node need not be named."""
    nodes = all_nodes(log)
    if wanted is None:
        if len(nodes) > 1:
            raise UserError(f"choose a node with --node: {_listed(log, nodes)}")
        return nodes[0]
    if node := find_node(log, wanted):
        return node
    raise UserError(f"{log.path} has no node {wanted[:64]!r}; {suggestion(log, wanted)}")


def all_nodes(log: PowerLog) -> list[str]:
    if nodes := list(log.capacities_j()):
        return nodes
    raise UserError(f"{log.path} is empty; collect from a node with `sunpace log`")


def suggestion(log: PowerLog, wanted: str) -> str:
    spellings = _spellings(log)
    if close := get_close_matches(wanted.casefold(), spellings, 1):
        return f"the nearest is {_listed(log, [spellings[close[0]]])}"
    return f"it has {_listed(log, list(log.capacities_j())) or 'none yet'}"


def label(node: str, name: str | None) -> str:
    return f"{name} ({node})" if name else node


def _spellings(log: PowerLog) -> dict[str, str]:
    named = {name.casefold(): node for node, name in log.roster.names().items()}
    return named | {node.casefold(): node for node in log.capacities_j()}


def _listed(log: PowerLog, nodes: list[str]) -> str:
    names = log.roster.names()
    listed = ", ".join(label(node, names.get(node)) for node in nodes[:_MOST_LISTED])
    if len(nodes) > _MOST_LISTED:
        listed += " and more, which `sunpace fleet` lists"
    return listed
