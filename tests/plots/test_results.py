"""Every result draws itself, prints briefly, and takes strings in the forms that results give."""

import pkgutil
import re
import subprocess
import sys

import numpy as np
import pytest
from bokeh.core.property.vectorization import Field
from bokeh.embed import file_html
from bokeh.models import CustomJS, GlyphRenderer, HoverTool, Legend, LogScale, Plot
from scipy.spatial.distance import pdist

import spodsim
from spodsim import InputError, Model, Pulse, Stimulus
from spodsim.analyses.charts import CHARTS
from spodsim.plots.sweep_map import SweepMap, map_rows
from spodsim.plots.theme import REGIME_COLOURS

RING, CHAIN, COLD = Model(6), Model(6, "chain"), Model(6, dv=0)
BOTH_SIGNS = [Stimulus((1, 3, 5)), Stimulus((2, 4, 6), Pulse(-8e-4, 0.02))]


def results_of(model):
    found = spodsim.find_states(model)
    yield from (found, *found.states[:1], spodsim.sample_basins(model, 50), spodsim.transition_table(model))
    yield spodsim.simulate(model, "011011", [2])
    yield spodsim.check_gate(model, Pulse(tau=0.02), "or", [3], [[1, 2, 3], [3, 4, 5]])
    yield spodsim.search_gates(model, Pulse(tau=0.02), "or", top=2)
    yield from (spodsim.sample_levels(model, 20), spodsim.describe_string(model, "010101"))


@pytest.fixture(scope="module")
def results():
    return [
        *results_of(RING),
        spodsim.weakest_pulse(RING, "011011", [2]),
        spodsim.find_route(RING, "011011", "011011", BOTH_SIGNS),
        spodsim.sweep({"vary": "dv=0.001,0.002", "n": 4, "samples": 8}),
        spodsim.sweep({"vary": "dv=0.001,0.002 b=0.1,0.2", "n": 4, "samples": 8}),
        spodsim.continue_states(Model(4), "dv=0.0005:0.003:4"),
        spodsim.generating_tree(12),
        spodsim.count_strings(RING, 12, 5),
        spodsim.reproduce(200),
        spodsim.compile_program(CHAIN, "not"),
        program := spodsim.check_program(CHAIN, "not", "1,2; 3"),
        spodsim.error_rates(program, [1e-4, 1e-3], [0.01], samples=8),
        spodsim.survive(Model(6, noise=1e-3), "010101", 2, 50),
        spodsim.lifetimes(Model(topology="square", shape=(2, 3), noise=2e-4), 2, 50),
        circuit := spodsim.compile_circuit(Model(), rule=30, cells=4, generations=1, plays=0),
        circuit.play("x=0100"),
    ]


def figures_of(result):
    for kind in filter(None, CHARTS[type(result)]):
        if isinstance(result, spodsim.Sweep) and kind == "counts" and len(result.experiment.vary) == 2:
            continue
        needs_basins = kind in ("cloud", "correlations")
        yield result.plot(
            kind, **({"basins": spodsim.sample_basins(result.model, 50)} if needs_basins else {})
        )


def test_every_plot_has_its_title_legend_and_hover_and_needs_no_page(results):
    assert set(map(type, results)) == set(CHARTS)
    for result in results:
        for figure in figures_of(result):
            for plot in figure.select({"type": Plot}):
                assert plot.title.text and plot.select({"type": HoverTool}), result
                has_key = plot.select({"type": Legend}) or any(each.visible for each in plot.right)
                assert has_key, result
            assert not list(figure.select({"type": CustomJS}))
            assert "spodsim" not in file_html(figure, "cdn")


def test_every_column_that_a_glyph_or_a_tooltip_reads_is_filled(results):
    for figure in (figure for result in results for figure in figures_of(result)):
        for renderer in figure.select({"type": GlyphRenderer}):
            data, glyph = renderer.data_source.data, renderer.glyph
            specs = [glyph.lookup(name).get_value(glyph) for name in glyph.dataspecs()]
            assert {spec.field for spec in specs if isinstance(spec, Field)} <= set(data)
            assert len({len(column) for column in data.values()}) <= 1, data
        for tool in figure.select({"type": HoverTool}):
            for renderer in tool.renderers:
                assert set(re.findall(r"@\{?(\w+)", str(tool.tooltips))) <= set(renderer.data_source.data)


def test_a_logarithmic_axis_holds_the_values_themselves_and_leaves_out_0():
    errors = spodsim.error_rates(
        spodsim.check_program(CHAIN, "not", "1,2; 3"), [0, 1e-4, 1e-3], [], samples=8
    )
    figure = errors.plot()
    dots = figure.select_one({"type": HoverTool}).renderers[0].data_source.data
    assert isinstance(figure.x_scale, LogScale) and list(dots["value"]) == [1e-4, 1e-3]
    assert 0 < figure.x_range.start < 1e-4 and figure.x_range.end > 1e-3


def test_a_maps_cells_have_the_colours_of_its_legend():
    sweep = spodsim.sweep({"vary": "dv=0.0001,0.003 b=0.1,0.2", "n": 4, "samples": 8})
    plot = SweepMap()
    plot.show(map_rows(sweep, "regime"))
    mapper, legend = plot.mapper, {label: colour for _, colour, label in plot.legend}
    assert len(legend) > 1
    for value, about in zip(plot.cells.data["value"], plot.cells.data["about"], strict=True):
        index = int((value - mapper.low) / (mapper.high - mapper.low) * len(mapper.palette))
        assert mapper.palette[index] == legend[re.search(r"\. ([a-z ]+):", about)[1]]


def test_holoviews_is_not_loaded_before_one_of_its_plots_is_built():
    modules = [f"spodsim.plots.{module.name}" for module in pkgutil.iter_modules(spodsim.plots.__path__)]
    code = f"import sys, {', '.join(modules)}; sys.exit('holoviews' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_no_glyph_takes_its_hatching_from_a_column(results):
    """Bokeh would make a canvas for each row at every update, which holds a browser for seconds."""
    renderers = [
        renderer
        for result in results
        for figure in figures_of(result)
        for renderer in figure.select({"type": GlyphRenderer})
        if getattr(renderer.glyph, "hatch_pattern", None)
    ]
    hatches = [
        value
        for renderer in renderers
        for name, value in renderer.glyph.properties_with_values().items()
        if name.startswith("hatch_")
    ]
    assert hatches and not any(isinstance(hatch, Field) for hatch in hatches)


def test_a_sweep_hatches_the_starts_that_do_not_freeze():
    sweep = spodsim.sweep({"vary": "dv=0.0001,0.0011,0.003", "n": 6, "samples": 40})
    [stripes] = [
        renderer.data_source.data
        for renderer in sweep.plot().select({"type": GlyphRenderer})
        if getattr(renderer.glyph, "hatch_pattern", None) == "/"
    ]
    hatched = [sum((stripes["top"] - stripes["bottom"])[stripes["x"] == x]) for x in range(3)]
    moving = [
        sum(count for outcome, count in point.counts.items() if set(outcome) - {"0", "1"}) / 40
        for point in sweep.points
    ]
    assert hatched == pytest.approx(moving) and moving[0] == 1 > moving[2]


def test_where_nothing_freezes_a_plot_says_so():
    texts = [file_html(figure, "cdn") for result in results_of(COLD) for figure in figures_of(result)]
    assert sum("Nothing freezes" in text for text in texts) == 8
    assert sum("No random start froze" in text for text in texts) == 1  # the levels, which are a sample


def test_a_result_shows_a_short_table_and_no_repr_runs_to_pages(results):
    large = spodsim.sample_basins(Model(n=100), 2000)
    points = spodsim.sweep({"vary": "dv=0.002,0.003", "n": 60, "samples": 200}).points
    for result in (*results, large, spodsim.simulate(Model(5000), duration=0.1, time_limit=2)):
        assert len(repr(result)) < 1100 and len(result._repr_html_()) < 9000
        assert result._repr_html_().count("<tr>") == min(11, len(result._head(11)) + bool(result._head(1)))
    assert len(repr(points)) + len(repr(spodsim.check_gate().rows)) < 600
    assert spodsim.generating_tree(1) == [["0", "1"]] and repr(spodsim.generating_tree(1)) == "[['0', '1']]"


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        ({"kind": "pie"}, "kind"),
        ({"basin": None}, "basin"),
        ({"first": 1, "second": 2, "third": 3, "fourth": 4}, "first"),
        ({"basins": 3}, "basins"),
        ({"state": "01"}, "state"),
    ],
)
def test_a_bad_option_is_named(ring_table, arguments, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        ring_table.plot(**arguments)


def test_channels_that_are_no_list_are_refused():
    with pytest.raises(InputError, match=r"^channels: "):
        spodsim.simulate(RING, "011011").plot(channels=3)


@pytest.mark.parametrize("form", [lambda state: state, lambda state: f"0b{state.bits}"], ids=["State", "0b"])
def test_calls_take_a_state_or_a_string_from_our_own_csv(form):
    found, table, basins = (
        spodsim.find_states(RING),
        spodsim.transition_table(RING),
        spodsim.sample_basins(RING, 99),
    )
    calls = [
        lambda x: spodsim.simulate(RING, x, [2]).records(),
        lambda x: spodsim.weakest_pulse(RING, x, [2]),
        lambda x: spodsim.find_route(RING, x, x, BOTH_SIGNS).reached,
        lambda x: spodsim.describe_string(RING, x).records(),
        lambda x: (
            spodsim.sweep({"vary": "tau=0,0.01", "n": 6, "measure": "outcome", "state": x, "sites": 2}).points
        ),
        lambda x: (table.outcome(x, [2]), table.outcome(x, []), table.protocols_between(x, x)),
        lambda x: (
            basins.share(x),
            basins.interval(x),
            found[x],
            x in found,
            spodsim.Lab(n=6, state=x).state,
        ),
    ]
    for call in calls:
        assert call(form(found["011011"])) == call("011011")


@pytest.mark.parametrize("kind", ["heatmap", "close-up", "traces"])
def test_a_pulse_that_takes_inhibitor_has_its_own_colour_and_legend(kind):
    run = spodsim.simulate(Model(n=4), "0101", [1], Pulse(-0.0008), then=[Stimulus((1,), Pulse())])
    figure = run.plot(kind)
    legend = {item.label.value: item.renderers[0].glyph.line_color for item in figure.legend[0].items}
    (colours,) = {
        tuple(each.data_source.data["colour"])
        for each in figure.renderers
        if "start" in each.data_source.data
    }
    assert colours == (legend["pulse that takes v"], legend["pulse that adds v"]) and len(set(colours)) == 2


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "usual": np.eye(3),
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
}


@pytest.mark.parametrize("vision", VISION)
def test_no_two_regimes_look_alike(vision):
    rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in REGIME_COLOURS.values()]) / 255
    seen = (((rgb + 0.055) / 1.055) ** 2.4 @ np.transpose(VISION[vision])).clip(0, 1)
    to_xyz = np.array(
        [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
    )  # white is 1, 1, 1
    x, y, z = np.cbrt(seen @ to_xyz.T).T
    assert pdist(np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])).min() > 20  # in CIELAB


def test_a_lattices_continuation_fits_a_screen():
    found = spodsim.continue_states(Model(topology="hex", shape=(3, 3)), "dv=0.001,0.002")
    assert len(found.branches) > 12 and found.plot().children[0].height < 620
