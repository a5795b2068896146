"""One picture of a network, and how its nodes and labels are fitted into the frame with none touching."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from spodsim.plots.state_labels import LabelShape
from spodsim.plots.theme import marker_of

# In pixels. The frame is never narrower than this: a page lets it scroll. A wider one only has longer edges.
WIDTH, HEIGHT = 644, 390
ROLE_LINE = 14
_ROLE_WIDTH = 46
_MARGIN, _RING, _GAP = 5, 4, 4
_LEAST_LANE = 36  # between one column's labels and the next one's nodes, for arrowheads
# From roomy to tight: the radius of a circle with a share of 1, and whether "source" and "sink" are written.
_STYLES = ((50, True), (36, True), (24, True), (24, False), (14, False), (7, False))

Place = tuple[float, float]
Settings = Mapping[str, str]  # what a click changes
Key = tuple[int, str]  # a node's column and name


@dataclass(frozen=True)
class Node:
    """A state, a regime, or several of them."""

    name: str
    label: str  # a bit string, or words
    column: int
    seat: float  # the height that it would like, from 0 at the top to 1
    share: float
    like: str  # an outcome whose colour and marker it has
    about: str
    settings: Settings
    role: str = ""
    selected: bool = False

    @property
    def key(self) -> Key:
        return self.column, self.name


@dataclass(frozen=True)
class Arc:
    start: Key
    end: Key
    count: int
    strength: float  # from 0 to 1
    about: str
    settings: Settings
    selected: bool = False


@dataclass
class Diagram:
    kind: str  # "whole", "groups", "group" or "state"
    title: str
    nodes: list[Node]
    edges: list[Arc]
    columns: dict[int, str]  # their headings
    axis: str = "number of 0s in the string"
    cuts: list[str] = field(default_factory=list)  # for the title: what was left out
    ways: list[tuple[str, Settings]] = field(default_factory=list)  # back, and to the pages beside this one


@dataclass(frozen=True)
class Spot:
    """Where a node is drawn, in pixels."""

    place: Place
    marker: dict[str, Any]  # its colour, shape and size
    radius: float  # of the circle round that
    clearance: float  # how far it and its label reach up and down
    label: float  # from its centre to the left end of its label
    reach: float  # how far its label reaches to the right of its centre
    role: str


def fitted(diagram: Diagram, shape: LabelShape) -> dict[Key, Spot] | None:
    """The roomiest arrangement in which nothing touches, if there is one."""
    for largest, with_roles in _STYLES:
        spots, fits = _arranged(diagram, shape, largest, with_roles)
        if fits:
            return spots
    return None


def squeezed(diagram: Diagram, shape: LabelShape) -> dict[Key, Spot]:
    """For a diagram that has no simpler one to give way to."""
    return fitted(diagram, shape) or _arranged(diagram, shape, *_STYLES[-1])[0]


def rows_that_fit(height: float) -> int:
    """How many labels of this height a column can hold with room for edges between them."""
    return max(2, min(12, int((HEIGHT - 2 * _MARGIN) // (height + 8))))


def _marker(node: Node, largest: float) -> tuple[dict[str, Any], float]:
    """With its radius. Area is in proportion to share, on a scale that does not follow the largest one."""
    marker = marker_of(node.like, max(7, 2 * largest * math.sqrt(min(node.share, 0.5))))
    return marker, marker["size"] / (math.sqrt(2) if marker["marker"] == "square" else 2)


def _arranged(
    diagram: Diagram, shape: LabelShape, largest: float, with_roles: bool
) -> tuple[dict[Key, Spot], bool]:
    columns: dict[int, list[Node]] = defaultdict(list)
    for node in sorted(diagram.nodes, key=lambda node: (node.column, node.seat)):
        columns[node.column].append(node)
    markers = {node.key: _marker(node, largest) for node in diagram.nodes}
    labels = {node.key: shape.size(node.label) for node in diagram.nodes}
    roles = {node.key: node.role if with_roles else "" for node in diagram.nodes}
    halves, widths = {}, {}
    for column, nodes in columns.items():
        # A usual node fits in the least half-width, so that columns stay put as the shares change.
        halves[column] = max(0.6 * largest, *(markers[node.key][1] for node in nodes)) + _RING
        widths[column] = _GAP + max(_ROLE_WIDTH, *(labels[node.key][0] for node in nodes))
    spare = WIDTH - 2 * _MARGIN - 2 * sum(halves.values()) - sum(widths.values())
    lane = spare / max(1, len(columns) - 1)
    fits = lane >= _LEAST_LANE
    left, spots = _MARGIN + (spare / 2 if len(columns) == 1 else 0), {}
    for column, nodes in columns.items():
        # Labels stand on the side that no edge leaves from, if there is one.
        leftwards = column == min(columns)
        x = left + halves[column] + (widths[column] if leftwards else 0)
        left += 2 * halves[column] + widths[column] + lane
        above = [max(markers[node.key][1] + _RING, labels[node.key][1] / 2 + 1) for node in nodes]
        below = [
            max(up, labels[node.key][1] / 2 + 1 + (ROLE_LINE if roles[node.key] else 0))
            for node, up in zip(nodes, above, strict=True)
        ]
        fits = fits and sum(above) + sum(below) <= HEIGHT - 2 * _MARGIN
        wanted = [HEIGHT * (0.03 + 0.94 * node.seat) for node in nodes]
        for node, y, clearance in zip(nodes, _spread(wanted, above, below), above, strict=True):
            marker, radius = markers[node.key]
            gap = max(radius + _RING, min(halves[column], 16)) + _GAP
            width = labels[node.key][0]
            label, reach = (-gap - width, 0) if leftwards else (gap, gap + width)
            spots[node.key] = Spot((x, y), marker, radius, clearance, label, reach, roles[node.key])
    return spots, fits


def _spread(wanted: Sequence[float], above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Rising heights, pushed down until none overlaps the one before, and then back up into the frame."""
    heights, floor = [], float(_MARGIN)
    for y, up, down in zip(wanted, above, below, strict=True):
        heights.append(max(y, floor + up))
        floor = heights[-1] + down
    ceiling = float(HEIGHT - _MARGIN)
    for i in reversed(range(len(heights))):
        heights[i] = min(heights[i], ceiling - below[i])
        ceiling = heights[i] - above[i]
    return heights
