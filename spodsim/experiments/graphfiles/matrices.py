"""An adjacency matrix, perhaps with its nodes' names above it and to its left."""

from itertools import product

from spodsim.experiments.graphfiles.cells import Row
from spodsim.experiments.graphfiles.listing import CONVERT, NUMBER, Entry, Listing


def matrix(rows: list[Row]) -> Listing | None:
    """None unless the rows are a matrix, and cannot be a list of edges."""
    for above, left in product((0, 1), repeat=2):
        body = rows[above:]
        n = len(body)
        if n < 2 or not all(
            len(row.cells) == left + n and all(map(NUMBER.fullmatch, row.cells[left:])) for row in body
        ):
            continue
        values = [[float(cell.replace(",", ".")) for cell in row.cells[left:]] for row in body]
        top, side = rows[0].cells[-n:], [row.cells[0] for row in body]
        names = side if left else top if above else [str(site) for site in range(1, n + 1)]
        pairs = list(product(range(n), repeat=2))
        is_labelled = above and left and top == side and rows[0].cells[:-n] in ([], [""])
        is_hollow = not any(values[i][i] for i in range(n))
        is_symmetric = all(values[i][j] == values[j][i] for i, j in pairs)
        # Three columns may be edges, but no valid list of them is both hollow and symmetric.
        fits = is_hollow and (n > 2 if is_symmetric else n > 3 and not left)
        fits = fits or (is_hollow and is_symmetric and not above and values[0][1] % 1 > 0)  # 0.5 is no node
        if is_labelled and not fits and names in (["0", "1"], ["0", "1", "2"]):  # pandas numbers both alike
            raise rows[0].refused(f"could head an adjacency matrix or a list of edges; {CONVERT}")
        if len(set(names)) == n and (is_labelled or fits):
            kept = [(i, j) for i, j in pairs if values[i][j] and (i <= j or not is_symmetric)]
            edges = [Entry(names[i], names[j], body[i].cells[left + j], body[i].line) for i, j in kept]
            return Listing("an adjacency matrix", edges, "its entries", names)
    return None
