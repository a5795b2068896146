"""A sweep's result, and its two file forms: JSON and a tidy CSV table."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spodsim.core.decoding import FENCE, UNREADABLE, decode, not_utf8
from spodsim.core.errors import InputError
from spodsim.core.parameters import AUTO
from spodsim.core.patterns import REGIMES, short
from spodsim.core.results import Result
from spodsim.core.statistics import wilson_interval
from spodsim.core.values import parse_choice, parse_float
from spodsim.dynamics.basins import commonest_first, waves_text
from spodsim.experiments.axes import grid_point, grid_shape
from spodsim.experiments.experiment import ADDED_MODEL_KEYS, FORMAT_VERSION, MEASURES, Experiment
from spodsim.sweeps.measures import FIGURES, Point, essentials, sweep_keys
from spodsim.version import __version__

_AS_TEXT = ("vary", "channels", "shape", "edges", "offsets")
_AS_WRITTEN = "use the file as spodsim wrote it"


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The points of a grid, from `sweep`.

    Attributes:
        experiment: The settings that decide it.
        points: Each has its `parameters`, its `counts` by outcome, `figures` such as the number of states, and
            `waves` as in `Basins`. The last axis changes fastest.
        done: The same, by their number in the grid.

    Limits: A point keeps counts, and not the runs behind them.

    >>> [point.parameters for point in sweep({"n": 4, "vary": "dv=0.001,0.002", "samples": 16}).points]
    [{'dv': 0.001}, {'dv': 0.002}]
    """

    experiment: Experiment
    done: dict[int, Point]

    @property
    def measure(self) -> str:
        return self.experiment.measure or "basins"

    @property
    def size(self) -> int:
        return math.prod(grid_shape(self.experiment.vary))

    @property
    def points(self) -> list[Point]:
        return [self.done[index] for index in sorted(self.done)]

    def add(self, document: dict[str, Any]) -> None:
        """Take in a point from a file, if it is one of this grid and is whole."""
        index = int(document["point"])
        counts = {str(outcome): int(count) for outcome, count in document["counts"].items()}
        figures = {name: int(document[name]) for name in FIGURES[self.measure]}
        if "undecided" in document:
            figures["undecided"] = int(document["undecided"])
        waves = {int(winding): int(count) for winding, count in document.get("waves", {}).items()}
        point = Point(grid_point(self.experiment.vary, index), commonest_first(counts), figures, waves)
        if not self._is_whole(point):
            raise InputError("file", f"point {index} has a missing or damaged outcome; {_AS_WRITTEN}")
        self.done[index] = point

    def _is_whole(self, point: Point) -> bool:
        """Whether the counts are of outcomes, and add up to the runs that the point must have had."""
        n = int(point.parameters.get("n", self.experiment.n))
        named = all(outcome in REGIMES or re.fullmatch(f"[01]{{{n}}}", outcome) for outcome in point.counts)
        total, states = sum(point.counts.values()), point.figures.get("states", 0)
        runs = {"basins": self.experiment.samples, "transitions": states * (2**n - 1)}
        positive = min([*point.counts.values(), *point.waves.values()], default=1) > 0
        waves_fit = sum(point.waves.values()) <= point.counts.get("oscillating", 0)
        return named and positive and waves_fit and total == runs.get(self.measure, states)

    @property
    def columns(self) -> list[str]:
        varied = [axis.name for axis in self.experiment.vary]
        shares = ["share", "low", "high"] if self.measure == "basins" else ["share"]
        results = [] if self.measure == "gate" else ["outcome", "count", *shares]
        if self.measure == "basins" and self.experiment.time_limit == AUTO:
            results.append("waves")
        figures = list(FIGURES[self.measure])
        if any("undecided" in point.figures for point in self.done.values()):
            figures.append("undecided")
        unused = set(ADDED_MODEL_KEYS).difference(self.experiment.written_keys())
        settings = [key for key in sweep_keys(self.measure) if key not in varied and key not in unused]
        return ["point", *varied, *results, *figures, *settings, "version", "spodsim_version"]

    def rows(self) -> Iterator[dict[str, Any]]:
        """One row per point and outcome, each with every setting, so that it stands alone."""
        experiment = self.experiment
        settings = {key: getattr(experiment, key) for key in sweep_keys(self.measure)}
        settings |= {key: experiment.text(key) for key in _AS_TEXT if key in settings}
        settings |= {"version": FORMAT_VERSION, "spodsim_version": __version__}
        for index, point in sorted(self.done.items()):
            shared = {"point": index, **settings, **point.parameters, **point.figures}
            total = sum(point.counts.values())
            if not total:
                yield shared
            for outcome, count in point.counts.items():
                row = shared | {"outcome": outcome, "count": count, "share": count / total}
                row["low"], row["high"] = wilson_interval(count, total)
                if point.waves and outcome == "oscillating":
                    row["waves"] = waves_text(point.waves)
                yield row

    records = rows

    def document(self) -> dict[str, Any]:
        return {
            "spodsim_version": __version__,
            "experiment": self.experiment.description(),
            "points": [{"point": index, **point.document()} for index, point in sorted(self.done.items())],
        }

    def _summary(self) -> str:
        return f"{short(self.experiment.text('vary'), 80)}, {len(self.done)} of {self.size} points"


def read_sweep(data: bytes) -> Sweep:
    """A sweep from its JSON or CSV form."""
    text = FENCE.sub("", decode("file", data))
    try:
        experiment, documents = _from_json(text) if text.lstrip().startswith("{") else _from_csv(text)
        sweep = Sweep(experiment, {})
        for document in documents:
            sweep.add(document)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError("file", f"line {error.lineno} is not JSON ({error.msg}); {_AS_WRITTEN}") from None
    except (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError, csv.Error):
        raise InputError(
            "file", "this is not a sweep; choose a JSON or CSV file from spodsim sweep"
        ) from None
    return sweep


def _from_json(text: str) -> tuple[Experiment, list[dict[str, Any]]]:
    document = json.loads(text)
    for name in ("experiment", "points"):
        if UNREADABLE in str(document[name]):
            raise not_utf8("file", f'a value under "{name}"')
    return essentials(Experiment().updated(document["experiment"])), document["points"]


def _require_utf8(rows: list[dict[str, str]], columns: list[str]) -> None:
    for number, row in enumerate(rows, 1):
        for column in columns:
            if UNREADABLE in row.get(column, ""):
                raise not_utf8("file", f"{column} in row {number} under the header")


def _from_csv(text: str) -> tuple[Experiment, list[dict[str, Any]]]:
    # A spreadsheet may have put a title above the header, and changed the delimiter and the case.
    header = re.search(r"^.*\bpoint\b.*\bvary\b.*|^.*\bvary\b.*\bpoint\b.*", text[:10_000], re.I | re.M)
    if header is None:
        raise ValueError
    delimiter = max(",;\t|", key=header[0].count)
    lines = csv.reader(io.StringIO(text[header.start() :]), delimiter=delimiter, skipinitialspace=True)
    names = [name.strip().lower() for name in next(lines)]
    rows = [
        dict(zip(names, map(str.strip, line), strict=False)) for line in lines if any(map(str.strip, line))
    ]
    _require_utf8(rows, ["measure"])
    measure = parse_choice("measure", rows[0]["measure"], MEASURES)
    keys = ["version", *(key for key in sweep_keys(measure) if key in names or key not in ADDED_MODEL_KEYS)]
    _require_utf8(rows, [*keys, "point", "outcome", "count", *FIGURES[measure]])
    for name in (*keys, *FIGURES[measure]):
        if name not in names:
            raise InputError("file", f"it has no column {name}; keep every column that spodsim wrote")
    settings = {key: rows[0][key] for key in keys}
    if settings.get("pulse_time"):
        del settings["tau"]
    experiment = essentials(Experiment().updated(settings))
    documents: dict[float, dict[str, Any]] = {}
    for row in rows:
        if row["vary"] != rows[0]["vary"] or row["seed"] != rows[0]["seed"]:
            raise InputError("file", "its rows come from different sweeps; open one sweep at a time")
        whole = {name: parse_float(name, row[name], True) for name in ("point", *FIGURES[measure])}
        document = documents.setdefault(whole["point"], {**whole, "counts": {}})
        if row.get("undecided"):
            document["undecided"] = parse_float("undecided", row["undecided"], True)
        if row.get("waves"):
            document["waves"] = dict(item.lstrip("wW").split("=") for item in row["waves"].split())
        if row.get("outcome"):
            outcome = row["outcome"].lower().removeprefix("0b")
            document["counts"][outcome] = parse_float("count", row["count"], True)
    return experiment, list(documents.values())
