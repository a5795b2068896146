"""Results as files."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from spodsim import Trajectory, TransitionTable
from spodsim.core import patterns
from spodsim.core.tables import Row, for_excel, to_csv, write_csv

from .base import Export


def table(records: Callable[[], Sequence[Row]]) -> Callable[[], str]:
    return lambda: to_csv(records())


def marked(files: Mapping[str, Export], is_partial: bool) -> dict[str, Export]:
    """The name of a sampled or unfinished table says so, since the file outlives the page's notes."""
    return {name.replace(".", "-partial.") if is_partial else name: make for name, make in files.items()}


def streamed(rows: Iterable[Row], columns: Sequence[str]) -> str:
    text = io.StringIO()
    write_csv(text, rows, columns)
    return text.getvalue()


def trajectory_npz(run: Trajectory) -> bytes:
    file = io.BytesIO()
    pulsed = np.array([patterns.site_mask(run.model.n, event.stimulus.sites) for event in run.events])
    np.savez_compressed(
        file,
        times=run.times, u=run.u, v=run.v, passive=run.passive, time_unit=run.time_unit,
        initial=run.initial or "random", outcome=run.outcome,
        pulse_times=[(event.start, event.end) for event in run.events], pulsed_sites=pulsed,
        pulse_amplitudes=[event.stimulus.pulse.amplitude for event in run.events], **run.model.settings(),
    )  # fmt: skip
    return file.getvalue()


def trajectory_csv(run: Trajectory) -> str:
    """One row per moment. Plain numbers under the header, so numpy can write it, and quickly."""
    text = io.StringIO()
    sites = run.model.names or range(1, run.model.n + 1)
    csv.writer(text, lineterminator="\n").writerow(
        ["time", *(f"{name}_{site}" for name in "uv" for site in sites)]
    )
    np.savetxt(text, np.column_stack([run.times, run.u, run.v]), "%.10g", ",")
    return for_excel(text.getvalue())


def trajectory_files(run: Trajectory, name: str = "trajectory") -> dict[str, Export]:
    return {f"{name}.npz": lambda: trajectory_npz(run), f"{name}.csv": lambda: trajectory_csv(run)}


def graphml(table: TransitionTable, shares: Callable[[str], float]) -> bytes:
    import networkx as nx

    graph, file = table.to_networkx(), io.BytesIO()
    for name, attributes in graph.nodes(data=True):
        attributes["basin_share"] = shares(name)
    nx.write_graphml(graph, file)
    return file.getvalue()
