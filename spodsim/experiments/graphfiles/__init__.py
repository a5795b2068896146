"""A graph from a file. Its format is recognised from its content, and one reader gets it."""

import re
import unicodedata

from spodsim.core.decoding import FENCE, UNREADABLE, decode
from spodsim.core.errors import InputError
from spodsim.experiments.edges import TOO_LARGE, Graph
from spodsim.experiments.graphfiles import networkx_formats, numbered, tables, xml_formats
from spodsim.experiments.graphfiles.listing import CONVERT, Listing

MOST_BYTES = 2_000_000

_BINARY = (b"PK\x03\x04", b"\x1f\x8b", b"BZh9", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"\x80\x04", b"\x80\x05")
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00\u200b\ufeff]")
_COMMENTS = r"(?:\s|(?:#|%|//).*|/\*(?s:.*?)\*/)*+"
# How each format begins.
_READ = {
    r"%+ ?MatrixMarket": numbered.matrix_market,
    r"(?:\s|c\b.*)*+p +[a-z]+[ \t]+\d+[ \t]+\d+": numbered.dimacs,
    _COMMENTS + r"\*(?:network|vertices)\b": numbered.pajek,
    _COMMENTS + r"(?:(?:creator|version)\b.*\s*)*+graph\s*\[": networkx_formats.gml,
    r"#.*\n# GMT ": networkx_formats.adjacency_list,
    r">>(?:graph|sparse)6<<": networkx_formats.graph6,
    r'\{\s*"|\[\s*[\[{]': networkx_formats.json_graph,
}
_REFUSED = {
    _COMMENTS + r'(?:strict\s+)?(?:di)?graph\b\s*+(?:"[^"]*"|\w*+)\s*\{(?!\}|\')': "Graphviz DOT",
    _COMMENTS + r"LEDA\.GRAPH": "LEDA",
    r"nodedef>": "GDF",
    r"dl[\s,]+n\s*=": "UCINET DL",
    r"\*node data": "Netdraw VNA",
    r"\(tlp\b": "Tulip",
    r"\\documentclass|\\begin\{": "LaTeX",
    r"[╙╟]──": "a drawing in text",
    r"(?:.*\n){0,10}?\w+_SECTION\b": "TSPLIB",
    r"# \S+\n(?:[^#\s]\S*(?: \S+)?\n){0,50}?([^#\s]\S*)(?: \S+)?\n(?:.*\n){0,50}?# \1\n": "LGL",
}


def read_graph(data: bytes) -> tuple[Graph, str]:
    """The graph, and a line that tells the user what was read."""
    if len(data) > MOST_BYTES:
        raise InputError("edges", f"the file is larger than {MOST_BYTES:,} bytes; {TOO_LARGE}")
    if data.startswith(_BINARY):
        raise InputError("edges", f"the file is a workbook, an archive or other binary data; {CONVERT}")
    # Two spellings of one name that look alike must not become two nodes.
    text = unicodedata.normalize("NFC", _UNSEEN.sub("", FENCE.sub("", decode("edges", data))))
    return _listing(text, data).read()


def _listing(text: str, data: bytes) -> Listing:
    start = text.lstrip()[:20_000]
    if re.match(r"<[?!]|<(?:\w+:)?(?:graphml|gexf|graph|html|svg)\b", start):
        # Bytes that are not UTF-8 are left to the parser, which reads the encoding that the file declares.
        return xml_formats.xml_graph(text.strip(), data if UNREADABLE in text else None)
    for beginning, reader in _READ.items():
        if re.match(beginning, start, re.IGNORECASE):
            return reader(text)
    for beginning, name in _REFUSED.items():
        if re.match(beginning, start, re.IGNORECASE):
            raise InputError("edges", f"the file is {name}, which is not read; {CONVERT}")
    return tables.table(text)
