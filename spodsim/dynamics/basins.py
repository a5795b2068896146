"""Where do random starts end?"""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Unpack

import numpy as np

from spodsim.core.model import Model, require_model
from spodsim.core.parameters import checked_choice, checked_whole, default
from spodsim.core.patterns import Bits, folded, is_bits, name_of
from spodsim.core.results import Result
from spodsim.core.statistics import wilson_interval
from spodsim.core.values import counted
from spodsim.engine.batch import run_random_starts
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.oscillator import START_MODES
from spodsim.engine.plan import Plan


@dataclass(frozen=True, repr=False)
class Basins(Result):
    """The outcomes of random starts, from `sample_basins`.

    Attributes:
        model, samples, seed, starts: As they were given.
        counts: The runs by outcome, commonest first. Those that never froze are counted under their regime.
        waves: Of the oscillating runs, the travelling waves by winding number; looked for under "auto" only.

    Limits: `share` is an estimate, so quote its `interval`. An outcome that was never seen may still have a basin.

    >>> basins = sample_basins(Model(4), 200)
    >>> low, high = basins.interval("0101")
    >>> low < basins.share("0101") < high
    True
    """

    model: Model
    samples: int
    seed: int
    starts: str
    counts: dict[str, int]
    waves: dict[int, int] = field(default_factory=dict)

    def share(self, outcome: Bits) -> float:
        return self.counts.get(name_of(self.model, outcome), 0) / self.samples

    def interval(self, outcome: Bits) -> tuple[float, float]:
        """The 95% Wilson interval of the share."""
        return wilson_interval(self.counts.get(name_of(self.model, outcome), 0), self.samples)

    @property
    def frozen_share(self) -> float:
        return sum(count for outcome, count in self.counts.items() if is_bits(outcome)) / self.samples

    def records(self) -> list[dict[str, Any]]:
        rows: list[dict[str, Any]] = []
        for outcome, count in self.counts.items():
            low, high = wilson_interval(count, self.samples)
            rows.append(
                {"outcome": outcome, "count": count, "share": count / self.samples, "low": low, "high": high}
            )
            if self.waves:
                rows[-1]["waves"] = waves_text(self.waves) if outcome == "oscillating" else None
        return rows

    def _summary(self) -> str:
        starts, outcomes = counted(self.samples, "start"), counted(len(self.counts), "outcome")
        return f"{starts}, {outcomes}, {self.frozen_share:.1%} frozen"


def sample_basins(
    model: Model,
    samples: int = int(default("samples")),
    seed: int = 0,
    *,
    starts: str = "arc",
    **options: Unpack[RunOptions],
) -> Basins:
    """Estimate each outcome's basin: the share of random starts that end in it.

    Args:
        model: The array. Its noise acts until the time limit.
        samples, seed: How many starts, and what picks them. A larger sample begins with the smaller one.
        starts: Each site starts at its own point of the lone limit cycle, uniform in "arc" length (which
            reproduces the paper) or in "phase". With no cycle it starts in the box between the cubic's branches.
        options: See `RunOptions`.

    Limits: The shares depend on `starts`. At weak coupling many runs are "unsettled" unless `time_limit="auto"`.

    >>> sorted(sample_basins(Model(4), 200).counts)
    ['0011', '0101', 'synchronous']
    """
    require_model(model)
    samples, seed = checked_whole("samples", samples), checked_whole("seed", seed)
    starts = checked_choice("starts", starts, START_MODES)
    runner = Runner(**options)
    plan = runner.plan(model, None, "random", seed=seed)
    counts: Counter[str] = Counter()
    waves: Counter[int] = Counter()
    for outcomes, windings in runner.map_runs(plan, samples, partial(_count, plan, seed, starts)):
        counts.update(outcomes)
        waves.update(windings)
    named: Counter[str] = Counter()
    for outcome, count in counts.items():
        named[folded(model, outcome)] += count
    return Basins(model, samples, seed, starts, commonest_first(named), dict(sorted(waves.items())))


def commonest_first(counts: dict[str, int]) -> dict[str, int]:
    return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))


def waves_text(waves: dict[int, int]) -> str:
    """Counts by winding number, in a form that a spreadsheet takes for neither a formula nor a time."""
    return " ".join(f"w{winding:+}={count}" for winding, count in waves.items())


def _count(plan: Plan, seed: int, starts: str, span: range) -> tuple[dict[str, int], Counter[int]]:
    endings = run_random_starts(plan, seed, starts, span)
    labels, index = endings.outcomes()
    waves = Counter(endings.winding[endings.winding != 0].tolist())
    return dict(zip(labels, np.bincount(index).tolist(), strict=True)), waves
