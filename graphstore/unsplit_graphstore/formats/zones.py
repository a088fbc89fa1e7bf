"""Zones: nodes that no path may pass through. Arcs into one end at a node that no arc leaves."""

from collections.abc import Set

_ARRIVAL = " (arrival)"


def arrival(zone: str) -> str:
    return zone + _ARRIVAL


def arrivals(nodes: Set[str]) -> dict[str, str]:
    """By zone. Names alone tell them, so that they outlast the store and an export."""
    found = {node.removesuffix(_ARRIVAL): node for node in nodes if node.endswith(_ARRIVAL)}
    return {zone: node for zone, node in found.items() if zone in nodes}
