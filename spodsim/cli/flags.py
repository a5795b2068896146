"""Flags: one for each setting of an experiment, and a few that only the shell has."""

import argparse
from collections.abc import Iterable, Sequence

from spodsim.core.model import TOPOLOGIES
from spodsim.core.parameters import AUTO_CAP, PARAMETERS
from spodsim.experiments.axes import SWEEPABLE
from spodsim.experiments.experiment import MEASURES, Experiment, spelt
from spodsim.logic.truth import FUNCTIONS

# Flag: (placeholder, help). A flag with no placeholder is a switch. Numbers are in PARAMETERS.
_FLAGS = {
    "topology": ("|".join(TOPOLOGIES), "a chain has a passive cell at each end; square and hex are lattices"),
    "shape": ("ROWSxCOLUMNS", "of a lattice, such as 3x4; sites are numbered row by row"),
    "wrap": ("", "join a lattice's opposite sides"),
    "edges": (
        "EDGES|FILE",
        'of a graph: "1-2, 2-3:0.5" with weights, or a file: an edge list, GraphML, GML and more',
    ),
    "offsets": ("LIST", 'added to b, one for each site: "0.01; -0.02; 0"'),
    "mismatch_seed": ("COUNT", "picks the offsets that --mismatch scales (default: --seed)"),
    "duration": ("PERIODS", "how long the array is followed; under noise, how long that acts"),
    "state": ("BITS", "the start string, such as 0010010011"),
    "sites": ("LIST", "the pulsed sites, counted from 1: 2,4,6 or 5-8,10 or all, odd, even"),
    "sequence": ("STEPS", 'pulses in turn, each after the array has come to rest: "2,4; -5-8; 3 tau=0.02"'),
    "starts": ("arc|phase", "random starts are uniform in this along the lone limit cycle"),
    "method": ("fast|reference", "reference is the paper's RK4 at step 0.1, with no shortcut"),
    "time_limit": (
        "PERIODS|auto",
        f"how long a run gets to decide its outcome; auto goes on until its regime holds, up to {AUTO_CAP:,}",
    ),
    "threads": ("COUNT", "results do not depend on it (default: every core)"),
    "format": ("table|json|csv", "of standard output (default: table)"),
    "target": ("BITS", "the state to reach"),
    "pulses": (
        "STEPS",
        'the pulses to choose from; a leading - reverses the sign: "odd; even; -odd tau=0.02"',
    ),
    "any_rotation": ("", "on a ring, accept the target in any position"),
    "gate": (
        "GATE",
        f'{", ".join(FUNCTIONS)}, expressions such as "a xor b, a and b", or a table such as '
        f'"{FUNCTIONS["xor"]}"; only program takes more than two inputs',
    ),
    "channels": (
        "LISTS",
        'the sites of each channel, read by majority (default: "1,4,6; 7,9,10", but program chooses its own)',
    ),
    "outputs": ("LISTS", "the channel of each output (default: output i is read from channel i)"),
    "lengths": ("LIST", "the values of tau that a program may use"),
    "both_signs": ("", "let a program use pulses of the opposite sign too"),
    "exact": ("", "list only gates that every encoding state obeys"),
    "vary": ("NAME=VALUES", f"NAME=V1,V2,... or NAME=START:STOP:COUNT[:log], of {', '.join(SWEEPABLE)}"),
    "measure": ("WHAT", f"{', '.join(MEASURES)} (default: transitions if the pulse varies, else basins)"),
    "config": ("FILE", "an experiment file; flags override it"),
    "scheduler": ("ADDRESS", "compute on this Dask scheduler, such as tcp://127.0.0.1:8786"),
    "random_starts": ("COUNT", "take the states from this many random starts, and not from every string"),
    "max_states": ("COUNT", "pulse only a seeded sample of this many states"),
    "max_protocols": ("COUNT", "use only a seeded sample of this many protocols"),
    "each_protocol": ("", "list every protocol's outcome, and not only the counts"),
    "top": ("COUNT", "how many results to list (default: 10)"),
    "up_to": ("N", "the largest N to count (default: 40)"),
    "output": (
        "FILE",
        "write the result here, as JSON or CSV: by --format, or else by whether the name ends in .json",
    ),
    "overwrite": ("", "replace the output file if it exists"),
    "checkpoint": (
        "FILE",
        "keep finished points here (default: beside the output or in the cache, until the end)",
    ),
    "published": ("FILE", "a CSV file of the authors' P_pert to compare with (columns state, p_pert)"),
}


def add_flags(parser: argparse.ArgumentParser, keys: Iterable[str], defaults: Experiment) -> None:
    for key in keys:
        if key in _FLAGS:
            placeholder, help = _FLAGS[key]
        else:
            parameter = PARAMETERS[key]
            placeholder = "COUNT" if parameter.whole else "X"
            help = f"{parameter.label}: {parameter.help[0].lower()}{parameter.help[1:-1]}"
        flag = f"--{spelt(key)}"
        if not placeholder:
            parser.add_argument(flag, action="store_true", default=None, help=help)
            continue
        if "(default" not in help and hasattr(defaults, key) and defaults.text(key):
            help += f" (default: {defaults.text(key)})"
        parser.add_argument(
            flag, metavar=placeholder, help=help, action="append" if key == "vary" else "store"
        )


def with_values_attached(arguments: Sequence[str]) -> list[str]:
    """Join "--amplitude -8e-4" into one word, since argparse would take -8e-4 for a flag."""
    words: list[str] = []
    for word in arguments:
        follows_flag = bool(words) and words[-1].startswith("--") and "=" not in words[-1]
        if follows_flag and word.startswith("-") and not word.startswith("--") and word != "-h":
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
