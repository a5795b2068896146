"""Which row of a table is its header, and which columns hold an edge's ends and its weight."""

import re
from collections import Counter

from spodsim.core.errors import quoted
from spodsim.experiments.graphfiles.cells import Cells, Row
from spodsim.experiments.graphfiles.listing import NUMBER, WEIGHT, Listing, named_for, on_unused, words

NAME_THEM = "name the columns source, target and weight in a header"
_MOST_LINES_ABOVE = 10  # titles and the header

# Each role's names, the surest first.
_NODE = "(?:node|site|vertex|droplet)"
_KIND = f"(?: ?{_NODE})?(?: ?(?:id|name))?"
_FIRST = ("source", "from", f"(?:source|src|from){_KIND}", f"(?:start|tail|first){_KIND}|{_NODE} ?[1aiu]")
_SECOND = (
    "target",
    "to",
    f"(?:target|dst|dest|destination|to){_KIND}",
    f"(?:end|head|second){_KIND}|{_NODE} ?[2bjv]",
)
_WEIGHT = ("weight", WEIGHT, r".*\bweights?\b.*", r"(?:w|value|strength|coupling)\b.*")
_ID = ("id", "idx", "index")
_INDEX = re.compile(r"|(?:edge|link|row) ?(?:id|index|no|number|names?)?|id|idx|index|key|no|nr|unnamed \d+")
_DESCRIPTION = re.compile("label|name|type|year|date|time|timestamp")


def split(table: Cells) -> tuple[Row | None, list[Row]]:
    """The header if there is one, and the rows below it and below any title."""
    rows = table.rows
    for index, row in enumerate(rows[:_MOST_LINES_ABOVE]):
        if _names_ends(row, rows[index + 1 :]):
            return _aligned(table, row, [each for each in rows[index + 1 :] if each.cells != row.cells])
    first = 0
    for index, row in enumerate(rows[:_MOST_LINES_ABOVE]):
        if _is_other_header(table, row, rows[index + 1 :]):
            return _aligned(table, row, rows[index + 1 :])
        if _is_data(row, rows[index + 1 :]):
            first = index
            break
    above, body = rows[first - 1], rows[first:]
    if first and len(above.cells) >= len(body[0].cells) and not _may_be_prose(table, above):
        return _aligned(table, above, body)
    if body[0].line - 1 in table.comments:  # where numpy.savetxt and SNAP put it
        line = table.lines[body[0].line - 2].replace('"', "").lstrip("#%/ ")
        row = table.row(body[0].line - 1, line, iter(()))
        is_header = _names_ends(row, body) or (len(row.cells) > 2 and _has(_ID, row.cells[0]))
        if is_header and len(row.cells) == len(body[0].cells):
            return row, body
    return None, body


def _may_be_prose(table: Cells, row: Row) -> bool:
    """Between spaces, the words of a title such as "My edge list" are cells too."""
    is_marked = table.lines[row.line - 1].startswith('"') or any(_has(_ID, cell) for cell in row.cells)
    return table.delimiter == " " and not is_marked


def _has(patterns: tuple[str, ...], cell: str) -> bool:
    return bool(re.fullmatch("|".join(patterns), words(cell)))


def _names_ends(row: Row, below: list[Row]) -> bool:
    ends = [next((cell for cell in row.cells if _has(kind, cell)), "") for kind in (_FIRST, _SECOND)]
    is_phrase = row.cells[1:2] == ["to"] and _has(_SECOND, "".join(row.cells[2:3]))  # source to target
    return all(ends) and not is_phrase and not _recurs(ends, below)


def _recurs(cells: list[str], rows: list[Row]) -> bool:
    """Whether one of `cells` is a node further down."""
    return any(not set(cells).isdisjoint(row.cells) and not set(cells) <= set(row.cells) for row in rows)


def _is_numeric(rows: list[Row], column: int) -> bool:
    return all(NUMBER.fullmatch(cell) for row in rows for cell in row.cells[column : column + 1] if cell)


def _is_other_header(table: Cells, row: Row, below: list[Row]) -> bool:
    """A row that names no ends, but an index or a weight."""
    if not below or len(row.cells) < max(3, len(below[0].cells)) or _may_be_prose(table, row):
        return bool(below) and _has_row_names(table, row, below)
    names_one = any(_INDEX.fullmatch(words(cell)) or _has(_WEIGHT, cell) for cell in row.cells)
    return not row.cells[0] or (
        names_one and not any(NUMBER.fullmatch(cell) or "{" in cell for cell in row.cells)
    )


def _is_data(row: Row, below: list[Row]) -> bool:
    """Whether the list has begun, for a row that may be a title or a header in other words."""
    ends, third = row.cells[:2], "".join(row.cells[2:3])
    if not below or _recurs(ends, below):
        return True
    if row.cells in (["0", "1"], ["0", "1", "2"]) and not any(
        NUMBER.fullmatch(each.cells[0]) for each in below
    ):
        return False  # what pandas calls columns that have no names
    if all(map(NUMBER.fullmatch, ends)) or third.startswith("{"):
        return True
    if len(row.cells) != 2 and not NUMBER.fullmatch(third):
        return False
    if _is_numeric(below[-5:], 0) and _is_numeric(below[-5:], 1):
        return False
    degrees = Counter(node for each in below for node in each.cells[:2])
    if not third and (max(degrees.values()) > 1 or _INDEX.fullmatch(words(ends[0]))):
        raise row.refused(f"could be a header or an edge; {NAME_THEM}")
    return True


def _has_row_names(table: Cells, header: Row, body: list[Row]) -> bool:
    """R's write.table gives their column no name. It quotes them, or else they count the rows."""
    if _is_numeric([header], 0) or any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    names = [row.cells[0] for row in body]
    if all(table.lines[row.line - 1].startswith('"') for row in (header, *body)):
        return len(set(names)) == len(names) and all(map(str.isdecimal, names))
    # Two named columns may as well be the first two, unless that joins a site to itself.
    is_sure = _names_ends(header, body) and len(header.cells) > 2
    is_sure = is_sure or not _is_numeric(body, 2) or any(row.cells[0] == row.cells[1] for row in body)
    return is_sure and table.delimiter != "," and names == [str(i) for i in range(1, len(body) + 1)]


def _aligned(table: Cells, header: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    if _has_row_names(table, header, body):
        return Row(header.line, ["", *header.cells]), body
    if wide := next((row for row in body if len(row.cells) > len(header.cells)), None):
        readings = "its first could be a row's name, or its last a weight"
        raise wide.refused(f"has more cells than the header: {readings}; name every column")
    return header, body


def under_header(header: Row, body: list[Row]) -> Listing:
    names = header.cells
    first, second, weight = (
        names.index(name) if (name := named_for(role, names, patterns)) else None
        for role, patterns in (("source", _FIRST), ("target", _SECOND), ("weight", _WEIGHT))
    )
    indices = [i for i, name in enumerate(names) if _INDEX.fullmatch(words(name))]
    free = [
        i
        for i, name in enumerate(names)
        if i not in (weight, *indices) and not _DESCRIPTION.fullmatch(words(name))
    ]
    if first is None or second is None:
        if len(body) > 1 and not _is_numeric(body, 0) and all(row.cells[0] in names for row in body[:2]):
            raise header.refused(
                "heads an adjacency matrix with gaps; make it square, with a number in each cell"
            )
        if len(free) == 1 and indices and words(names[indices[-1]]) == "id":  # as in id, parent
            free = sorted([indices[-1], *free])
        if len(free) != 2 and (len(free) != 3 or weight is not None or not _is_numeric(body, free[2])):
            raise header.refused(f"does not say which two columns are an edge's ends; {NAME_THEM}")
        first, second = free[:2]
        if len(free) == 3 and _could_count_rows(header, body, free):
            raise header.refused(f"could name two nodes and a weight, or an index and two nodes; {NAME_THEM}")
    others = [i for i in free if i not in (first, second)]
    if weight is None and len(others) == 1 and _is_numeric(body, others[0]):
        weight = others[0]
    unused = [name or "row names" for i, name in enumerate(names) if i not in (first, second, weight)]
    return Listing(
        f"the columns {quoted(names[first])} and {quoted(names[second])} of an edge list",
        [row.edge(first, second, weight) for row in body],
        f"the column {quoted(names[weight or 0])}",
        remarks=on_unused(unused),
    )


def _could_count_rows(header: Row, body: list[Row], columns: list[int]) -> bool:
    """Whether the first of three columns may be an index. Names in sequence, as u, v or V1, V2, say that it is not."""
    one, two = (header.cells[column] for column in columns[:2])
    if one[:-1] == two[:-1] and ord(two[-1]) == ord(one[-1]) + 1:
        return False
    firsts, thirds = (["".join(row.cells[i : i + 1]) for row in body] for i in columns[::2])
    counts = ([str(start + i) for i in range(len(body))] for start in (0, 1))
    return firsts in counts and all(map(str.isdecimal, thirds))
