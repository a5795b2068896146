"""An experiment as the query of a link, and as the flags of a command."""

import re
from collections.abc import Collection, Iterable
from urllib.parse import quote, urlencode

from spodsim.experiments.experiment import Experiment, spelt

# Added by Panel, Bokeh, mail programs and course platforms; not the sender's to answer for.
_FOREIGN = ("theme", "bokeh-", "utm_", "fbclid", "gclid")


def to_query(experiment: Experiment) -> str:
    return "?" + urlencode(experiment.description(), safe=",:", quote_via=quote)


def own_pairs(pairs: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """The pairs that are meant for spodsim. A link that passed through HTML has &amp; for &."""
    return [(name.removeprefix("amp;"), value) for name, value in pairs if not name.startswith(_FOREIGN)]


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
            words.append(f"--{spelt(key)}")
            if key == "edges":
                words.append(value.text(named=False))  # a shell could misread a name, and no result needs one
            elif value is not True:
                words.append(experiment.text(key))
    return " ".join(map(_shell_word, words))


def _shell_word(word: str) -> str:
    """Double quotes are the only kind that sh, cmd.exe and PowerShell share. A bare comma is PowerShell's.

    No setting's text holds what they expand inside such quotes: $ ` \\ % ! or the quote itself.
    """
    return word if re.fullmatch(r"[\w.:=+-]+", word, re.ASCII) else f'"{word}"'
