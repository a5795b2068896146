"""An experiment as the query of a link, and as the flags of a command."""

import shlex
from collections.abc import Collection, Iterable
from urllib.parse import parse_qsl, quote, urlencode

from spodsim.errors import InputError
from spodsim.experiment import FORMAT_VERSION, Experiment, spelt

# Added by Panel, Bokeh, mail programs and course platforms; not the sender's to answer for.
_FOREIGN = ("theme", "bokeh-", "utm_", "fbclid", "gclid")


def to_query(experiment: Experiment) -> str:
    pairs = [(spelt(key), experiment.text(key)) for key in experiment.written_keys()]
    return "?" + urlencode([("version", FORMAT_VERSION), *pairs], safe=",:", quote_via=quote)


def own_pairs(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """The pairs that are meant for spodsim. A link that passed through HTML has &amp; for &."""
    return [(name.removeprefix("amp;"), value) for name, value in pairs if not name.startswith(_FOREIGN)]


def from_query(query: str) -> tuple[Experiment, list[InputError]]:
    """The experiment in a link or its query, and the fields that had to be left out."""
    pairs = parse_qsl(query.partition("#")[0].rpartition("?")[2], keep_blank_values=True)
    return Experiment().salvaged(own_pairs(pairs))


def to_command(
    command: str, experiment: Experiment, keys: Iterable[str], always: Collection[str] = ()
) -> str:
    """The shell line that runs `command` with `keys`. Those at their defaults are left out, unless `always`."""
    words = ["spodsim", command]
    for key in keys:
        value = getattr(experiment, key)
        if key == "vary":
            words += [word for axis in value for word in ("--vary", str(axis))]
        elif key in always or value != getattr(Experiment, key):
            words += [f"--{spelt(key)}"] + [experiment.text(key)] * (value is not True)
    return shlex.join(words)
