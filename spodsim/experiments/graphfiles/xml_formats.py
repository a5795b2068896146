"""GraphML, Gephi's GEXF and Cytoscape's XGMML: elements `node` and `edge`, at any depth.

networkx's readers lose nested graphs and some defaults, refuse mixed directions, and take quadratic time on groups.
"""

import re
from xml.etree.ElementTree import Element, fromstring

from spodsim.core.errors import InputError, quoted
from spodsim.core.values import counted
from spodsim.experiments.graphfiles.listing import CONVERT, Listing, attributed

_FORMATS = {"graphml": "GraphML", "gexf": "GEXF", "graph": "XGMML"}


def xml_graph(text: str, undecoded: bytes | None) -> Listing:
    root = _parsed(text, undecoded)
    if root.tag not in _FORMATS:
        raise InputError("edges", f"the file is XML of the kind {quoted(root.tag)}, not a graph; {CONVERT}")
    if root.find(".//hyperedge") is not None:
        raise InputError("edges", "the file has hyperedges; replace each with edges between two nodes")
    if len(root.findall("graph")) > 1:
        raise InputError("edges", "the file holds several graphs; save the one that you want by itself")
    node_keys, edge_keys = _Keys(root, "node"), _Keys(root, "edge")
    edges = [(_needed(tag, "source"), _needed(tag, "target"), edge_keys.of(tag)) for tag in root.iter("edge")]
    ends = {end for edge in edges for end in edge[:2]}
    every = [(_needed(node, "id"), node) for node in root.iter("node")]
    # A box drawn round some nodes is no oscillator, unless an edge ends at it.
    nodes = [(id, node_keys.of(node)) for id, node in every if id in ends or not _is_group(node)]
    listing = attributed(_FORMATS[root.tag], nodes, edges)
    if groups := len(every) - len(nodes):
        listing.remarks.append(f"the nodes inside {counted(groups, 'group')} are sites, and no group is")
    return listing


def _parsed(text: str, undecoded: bytes | None) -> Element:
    if "<!ENTITY" in text:
        raise InputError("edges", "the file defines XML entities, which a graph has no use for; remove them")
    try:
        root = fromstring(undecoded or re.sub(r"^<\?xml.*?\?>", "", text))
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError("edges", f"this is not GraphML or GEXF ({error}); save it again") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # each version has its own namespace
    return root


def _needed(element: Element, name: str) -> str:
    if not element.get(name):
        raise InputError("edges", f"some <{element.tag}> has no {name}; give it one")
    return element.attrib[name]


def _is_group(node: Element) -> bool:
    return any(child.tag in ("graph", "nodes") for child in node)


class _Keys:
    """The attributes that a file declares for its nodes, or for its edges."""

    def __init__(self, root: Element, kind: str) -> None:
        keys = [key for key in root.iter("key") if key.get("for", "all") in (kind, "all")]
        keys += root.findall(f"graph/attributes[@class='{kind}']/attribute")
        self.names = {
            key.get("id"): key.get("attr.name") or key.get("title") or key.get("id", "") for key in keys
        }
        defaults = {self.names[key.get("id")]: key.findtext("default", "").strip() for key in keys}
        self.defaults = {name: value for name, value in defaults.items() if value}
        if len(self.defaults) > 100:  # each element gets a copy
            raise InputError("edges", f"over 100 attributes of {kind}s have defaults; remove some")

    def of(self, element: Element) -> dict[str, str]:
        found = self.defaults | element.attrib
        for child in [*element, *element.findall("attvalues/attvalue")]:
            key = child.get("key") or child.get("for") or child.get("name", "")
            label = child.findtext(".//NodeLabel") if child.tag == "data" else None  # yEd's
            if value := (label or child.get("value") or child.text or "").strip():
                found["label" if label else self.names.get(key, key)] = value
        return found
