"""A figure that shows less than the whole says so, and never draws what was not computed as if it were."""

from dataclasses import replace

import numpy as np
import pytest
from bokeh.embed import file_html

import spodsim
from spodsim import Model, Pulse, Stimulus, Sweep
from spodsim.analyses.gate import on_gate
from spodsim.analyses.states import on_states
from spodsim.engine import state_search
from spodsim.plots.spacetime import CloseUp, flipped_sites
from spodsim.plots.sweep_counts import SweepCounts
from spodsim.plots.sweep_map import map_rows
from spodsim.plots.sweep_shares import share_rows


def part_of(vary, kept, **settings):
    whole = spodsim.sweep({"vary": vary, "n": 4, "samples": 8, **settings})
    assert "partial" not in whole.plot().title.text
    return Sweep(whole.experiment, {index: whole.done[index] for index in kept})


@pytest.mark.parametrize("colour", ["regime", "frozen"])
def test_a_partial_map_paints_only_its_own_cells_solid(colour):
    sweep = part_of("dv=0.001:0.003:3 b=0.1:0.2:3", [0, 8])
    assert sweep.plot(colour=colour).title.text.endswith("(partial: 2 of 9 points)")
    picture = map_rows(sweep, colour)
    assert [(row["left"], row["right"], row["top"]) for row in picture.rows] == [
        (-0.5, 0.5, 0.5),
        (1.5, 2.5, 2.5),
    ]
    assert len(picture.missing) == 7
    assert picture.missing[0]["about"] == (
        "Dᵥ = 0.001, b = 0.15. Not computed: the colour is borrowed from Dᵥ = 0.001, b = 0.1."
    )


@pytest.mark.parametrize("kept", [[], [3]])
def test_a_cell_with_nothing_to_borrow_stays_clear(kept):
    sweep = part_of("dv=0.003,0.001 b=0.1,0.2", kept)
    assert f"partial: {len(kept)} of 4" in sweep.plot().title.text
    assert map_rows(sweep, "regime").missing[0]["about"] == "Dᵥ = 0.001, b = 0.1. Not computed."


def test_a_partial_stack_marks_its_gaps_and_no_line_bridges_them():
    sweep = part_of("dv=0.001:0.003:3", [0, 2])
    assert sweep.plot().title.text.endswith("(partial: 2 of 3 points)")
    assert [row["x"] for row in share_rows(sweep).missing] == [1]
    counts = SweepCounts()
    counts.show(sweep)
    assert list(np.isnan(counts.points.data["first"])) == [False, True, False]


def test_undecided_states_are_not_called_a_sample():
    table = spodsim.transition_table(Model(6))
    undecided = replace(table, catalogue=replace(table.catalogue, undecided=1))
    sampled = spodsim.transition_table(Model(6), random_starts=5)
    for result, ending in ((table, None), (undecided, "(not exhaustive)"), (sampled, "(a sample)")):
        found = result.catalogue
        for figure in (result.plot(), result.plot("bands"), found.plot(), found.plot("defects")):
            assert figure.title.text.endswith(ending) if ending else "(" not in figure.title.text


def test_figures_that_stand_on_a_list_of_states_share_its_caveat(monkeypatch):
    model = Model(4, "chain", noise=1e-4)
    sampled = (
        spodsim.lifetimes(model, 1, 4, random_starts=5).plot().children[0],
        spodsim.check_gate(model, Pulse(), "not", [1], [[1]], random_starts=5).plot(),
    )
    assert all(figure.title.text.endswith("(a sample)") for figure in sampled)
    monkeypatch.setattr(state_search, "_MOST_BOXES", 0)
    counts = spodsim.count_strings(Model(epsilon=0.3, dv=0.081), 3)
    assert 2 in counts.undecided and counts.plot().title.text.endswith("(not exhaustive)")


@pytest.mark.parametrize("random_starts", [None, 5])
def test_only_an_exhaustive_search_says_that_nothing_freezes(random_starts):
    model, listing = Model(4, dv=0), {"random_starts": random_starts}
    table = spodsim.transition_table(model, **listing)
    figures = [table.plot(kind) for kind in ("network", "bands", "correlations")]
    figures += [table.catalogue.plot(), spodsim.lifetimes(model, 1, 4, **listing).plot()]
    texts = [file_html(figure, "cdn") for figure in figures] + [
        " ".join(on_states(table.catalogue)),
        on_gate(spodsim.check_gate(model, Pulse(), "not", [1], [[1]], **listing)),
    ]
    for text in texts:
        assert ("Nothing freezes" in text) == (random_starts is None)
        assert ("one may exist" in text) == (random_starts is not None)


def test_a_cut_figure_says_how_much_it_shows():
    assert spodsim.generating_tree(12).plot().title.text.endswith("(7 of 12 levels)")


@pytest.mark.parametrize(
    ("state", "sites", "then"),
    [
        ("0101101101", (5, 6, 7, 8, 10), ()),
        ("0011011011", (4,), ()),
        ("0011011011", (1,), (Stimulus((4,), Pulse()),)),
        ("0000101101", (), ()),
    ],
)
def test_the_close_up_holds_every_flip_that_the_headline_names(state, sites, then):
    run = spodsim.simulate(Model(), state, sites, then=then)
    plot = CloseUp()
    plot.show(run)
    bits = plot.image.data["image"][0] > 0.4
    flipped = flipped_sites(run)
    assert flipped
    for site in flipped:
        assert (bits[site - 1, 0], bits[site - 1, -1]) == (
            state[site - 1] == "1",
            run.outcome[site - 1] == "1",
        )
