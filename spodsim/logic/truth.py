"""Truth tables: the named ones, and typed ones such as "00>0, 01>1, 10>1, 11>0"."""

import itertools
import re

from spodsim.core.errors import InputError, quoted
from spodsim.core.values import tidy

# Output i is read from channel i. "x" means that either value will do.
NAMED = {
    "fredkin": "00>00, 01>10, 10>01, 11>11",
    "not": "0>1, 1>0",
    "and": "00>0, 01>0, 10>0, 11>1",
    "or": "00>0, 01>1, 10>1, 11>1",
    "nand": "00>1, 01>1, 10>1, 11>0",
    "xor": "00>0, 01>1, 10>1, 11>0",
}
_EXAMPLE = f"as in {NAMED['xor']}"


def truth_table(gate: object) -> dict[str, str]:
    """Wanted outputs by input, in counting order, padded with x to one per channel."""
    text = tidy("gate", ",".join(map(str, gate)) if isinstance(gate, list) else gate)
    text = re.sub(r" ?(?:->|=>|→|>|:|=) ?", ">", NAMED.get(text, text))
    if ">" not in text:
        cure = f"choose one of {', '.join(NAMED)}, or type a truth table {_EXAMPLE}"
        raise InputError("gate", f"{quoted(gate)} is not known; {cure}")
    rows: dict[str, str] = {}
    for item in filter(None, re.split("[,; ]", text)):
        row = re.fullmatch("([01]{1,2})>([01x]{1,2})", item)
        if not row:
            raise InputError(
                "gate", f"{quoted(item)} is not a row; give one or two bits each side, {_EXAMPLE}"
            )
        if row[1] in rows:
            raise InputError("gate", f"input {row[1]} appears twice; give each input once")
        rows[row[1]] = row[2]
    width = max(map(len, rows))
    inputs = ["".join(bits) for bits in itertools.product("01", repeat=width)]
    if sorted(rows) != inputs:
        raise InputError(
            "gate", f"the inputs are {', '.join(sorted(rows))}; give exactly {', '.join(inputs)}"
        )
    if max(map(len, rows.values())) > width:
        raise InputError("gate", "outputs are read from the input channels; give no more outputs than inputs")
    return {bits: rows[bits].ljust(width, "x") for bits in inputs}


def gate_text(gate: object) -> str:
    """A gate's name, or its table in standard form."""
    rows = truth_table(gate)
    if isinstance(gate, str) and tidy("gate", gate) in NAMED:
        return tidy("gate", gate)
    return ", ".join(f"{bits}>{wanted.rstrip('x') or 'x'}" for bits, wanted in rows.items())
