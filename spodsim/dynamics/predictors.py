"""What predicts how often a state is reached? Each state's own properties, beside its shares."""

from typing import Any

from spodsim.core.statistics import wilson_interval
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.transitions import TransitionTable

Records = list[dict[str, Any]]

# A property and the share that it may predict, as columns of the records.
PAIRS = (("lambda_max", "p_pert"), ("energy", "basin"), ("fold_margin", "p_pert"))


def with_basins(records: Records, basins: Basins) -> Records:
    def columns(state: str) -> dict[str, float]:
        low, high = basins.interval(state)
        return {"basin": basins.share(state), "basin_low": low, "basin_high": high, "samples": basins.samples}

    return [row | columns(row["state"]) for row in records]


def predictors(table: TransitionTable, basins: Basins | None) -> Records:
    """The catalogue's records with P_pert, which has an interval only if the table is a sample."""
    records = table.catalogue.records(table.pulse.amplitude)
    if basins is not None:
        records = with_basins(records, basins)
    pairs = table.outcomes.size
    for row in records:
        count = table.arrivals.get(row["state"], 0)
        low, high = (count / pairs, count / pairs) if table.exhaustive else wilson_interval(count, pairs)
        row |= {"p_pert": count / pairs, "p_pert_low": low, "p_pert_high": high}
    return records
