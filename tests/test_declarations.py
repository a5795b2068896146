"""A parameter is declared once. Where a place cannot follow from that, a test here fails and names it."""

import ast
import re
import shutil
import subprocess
import sys
from dataclasses import fields, replace
from functools import cache

import numpy as np
import pytest
from scipy.optimize import fsolve

import spodsim
from spodsim import Model
from spodsim.analyses.base import BY_COMMAND
from spodsim.cli import sweeping  # noqa: F401  (it registers its command)
from spodsim.core.model import cubic, jacobian, v_nullcline
from spodsim.core.parameters import PARAMETERS, RATES
from spodsim.engine import equations, equilibria, interval_bounds, oscillator, settle
from spodsim.engine.driver import Runner
from spodsim.engine.newton import newton
from spodsim.engine.rk4 import advance
from spodsim.engine.subspace import Subspace
from spodsim.experiments.axes import SWEEPABLE, parse_axes, usual_axis
from spodsim.experiments.experiment import KEYS, MODEL_KEYS, SETTINGS, spelt
from tests import twin
from tests.serving import ROOT

pytestmark = pytest.mark.filterwarnings(
    "ignore:The iteration is not making good progress"
)  # at rounding error
BITS = "0101"
KINETICS = "spodsim/core/model.py: Model.kinetics"
LAYOUTS = {
    "line": {"n": 4},
    "network": {
        "topology": "graph",
        "edges": ((1, 2, 1.2), (2, 3), (3, 4, 0.9), (1, 4)),
        "offsets": (0.002, 0, -0.002, 0),
    },
}
every_rate = pytest.mark.parametrize("rate", RATES)
both_forms = pytest.mark.parametrize("form", LAYOUTS)


def moved(name):
    """A little off the default, so that 0101 is still a state and a lone unit still oscillates."""
    row = PARAMETERS[name]
    return row.default + 1 if row.whole else 1.1 * row.default or 0.05 * row.slider[1]


@cache
def case(rate, form="line"):
    """The model with one rate moved, and the twin's fixed point."""
    model = Model(**LAYOUTS[form], **{rate: moved(rate)})
    return model, twin.rest(model, BITS)


def require(agrees, rate, place):
    assert agrees, f"with {rate} moved, {KINETICS} or else {place} differs from tests/twin.py"


def close(one, other):
    return np.allclose(one, other, rtol=0, atol=1e-7)


# The equations


@every_rate
def test_the_twin_and_the_coefficients_have_every_rate(rate):
    model, y = case(rate)[0], twin.levels(Model(4), BITS)
    assert not close(twin.rates(model, y), twin.rates(Model(4), y)), f"tests/twin.py: rates ignores {rate}"
    assert rate == "dv" or model.kinetics != Model(4).kinetics, f"{KINETICS} ignores {rate}"


def test_only_the_coefficients_read_the_rates():
    """The others name 1/ε as the unit of time, or follow the authors' script."""
    allowed = {"core/model.py", "engine/oscillator.py", "notes.py", "plots/spacetime.py", "paper/claims.py"}
    reads = re.compile(rf"\b(model|eq|self|RING)\.({'|'.join(set(RATES) - {'dv'})})\b")
    package = ROOT / "spodsim"
    readers = {path for path in package.rglob("*.py") if reads.search(path.read_text("utf-8"))}
    assert {path.relative_to(package).as_posix() for path in readers} == allowed, "use model.kinetics"


@pytest.mark.parametrize("name", [field.name for field in fields(Model) if field.type in (int, float)])
def test_every_number_of_a_model_is_declared_and_changes_a_run(name):
    assert name in PARAMETERS, (
        f"spodsim/core/model.py: declare {name} in Rates, in spodsim/core/parameters.py"
    )
    base = Model(4, mismatch=0.001)
    runs = [
        spodsim.simulate(model, seed=1, duration=1).v[-1]
        for model in (base, replace(base, **{name: moved(name)}))
    ]
    assert not close(runs[0][:4], runs[1][:4]), f"{KINETICS}: {name} changes no run"


@every_rate
@both_forms
@pytest.mark.parametrize("amplitude", [0.0, 1e-3])
def test_the_step(rate, form, amplitude):
    model = case(rate, form)[0]
    start, pulsed = twin.levels(model, BITS), np.array([[False, True, False, False]]) if amplitude else None
    states = start[None].copy()
    advance(equations.for_stepping(model), states, 0.05, [400], pulsed=pulsed, amplitude=amplitude)
    wanted = twin.flow(model, start, 20, twin.drive(model, [2], amplitude))(20)
    require(close(states[0], wanted), rate, f"spodsim/engine/stencil.py: _{form}_stage or put_run")


@every_rate
@both_forms
def test_what_finds_fixed_points(rate, form):
    model, y = case(rate, form)
    u = y[:4]
    found = {
        f"engine/newton.py: _{form}_rate or newton_kernel": newton(model, u[None] + 1e-3)[0][0],
        "engine/subspace.py: fixed_point": Subspace.around(model, u, 1e-9).fixed_point(model, u + 1e-3, 0.1),
    }
    narrow, alive = interval_bounds.narrowed(model, np.array([[u - 1e-8, u + 1e-8]]), (0.0, 0.0))
    found["engine/interval_bounds.py: _inward or the bounds"] = narrow[0, 0] if alive[0] else None
    missed = [f"spodsim/{place}" for place, point in found.items() if point is None or not close(point, u)]
    require(not missed, rate, " and ".join(missed))


@every_rate
@both_forms
def test_the_rule_that_a_run_has_come_to_rest(rate, form):
    model, y = case(rate, form)
    plan = Runner().plan(model, None, "random").in_float64()
    rules = plan.rules._replace(trap=False)
    status, _ = settle.settle(plan.equations, rules, y[None].copy(), plan.step, 200)
    require(status[0] == settle.QUIET, rate, "spodsim/engine/settle.py: _measure")


@every_rate
@both_forms
def test_the_jacobian(rate, form):
    model, y = case(rate, form)
    wanted = twin.finite_difference_jacobian(model, y)
    require(close(jacobian(model, y[:4]), wanted), rate, "spodsim/core/model.py: jacobian or cubic_slope")
    by_v = -wanted[4:, 4:]
    require(close(equilibria.damping(model), by_v), rate, "spodsim/engine/equilibria.py: damping")


@every_rate
def test_the_lone_unit(rate):
    model = replace(case(rate)[0], n=2)  # two sites in step are one
    u, v, *_ = fsolve(lambda y: 1e3 * twin.rates(model, np.repeat(y, 2))[::2], [0.4, 0.06], xtol=1e-12)
    require(close(cubic(model, u), v), rate, "spodsim/core/model.py: cubic")
    require(close(v_nullcline(model, u), v), rate, "spodsim/core/model.py: v_nullcline")
    require(close(oscillator.rest_points(model), u), rate, "spodsim/engine/oscillator.py: rest_points")
    cycle = oscillator.limit_cycle(model)
    after = twin.flow(model, np.repeat(cycle.points[0], 2), cycle.period)(cycle.period)
    require(
        np.allclose(after[::2], cycle.points[0], atol=2e-3), rate, "spodsim/engine/oscillator.py: limit_cycle"
    )


@every_rate
def test_the_terms_that_describe_string_shows(rate):
    rows = spodsim.describe_string(case(rate)[0], BITS).records()
    total = [1e3 * (row.get("kinetics", 1) + row.get("coupling", 1)) for row in rows]
    require(close(total, 0), rate, "spodsim/paper/taxonomy.py: StringDescription.records")


def test_no_file_lists_the_rates_for_itself():
    """A list of its own would leave the next rate out. PAPER_FIELDS is not meant to grow."""
    lists = []
    for path in (*ROOT.glob("spodsim/**/*.py"), *ROOT.glob("dashboard/**/*.py")):
        source = path.read_text("utf-8")
        for node in ast.walk(ast.parse(source)) if "epsilon" in source else ():
            items = getattr(node, "elts", None) or (node.args if isinstance(node, ast.Call) else [])
            names = {getattr(item, "attr", None) or getattr(item, "value", None) for item in items}
            if {"alpha", "k", "epsilon"} <= names and "PAPER_FIELDS" not in source.split("\n")[
                node.lineno - 1
            ]:
                lists.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert not lists, f"use RATES or rates_of in {', '.join(lists)}"


# Keys, flags, axes and docs


def test_every_field_of_a_model_and_every_parameter_is_a_key():
    missing = {*(field.name for field in fields(Model)), *PARAMETERS} - {
        *KEYS,
        "names",
    }  # which `edges` holds
    assert not missing, f"spodsim/experiments/experiment.py: Experiment has no field {missing}"


def test_the_released_keys_keep_their_order():
    released = """n topology alpha k epsilon b dv shape wrap edges offsets mismatch mismatch_seed noise amplitude tau
        pulse_time relax_time seed samples starts method time_limit state sites gate channels vary measure"""
    assert [key for key in KEYS if key in released.split()] == released.split()
    positional = "n topology alpha k epsilon b dv shape wrap edges names offsets mismatch mismatch_seed noise"
    assert Model.__match_args__ == tuple(positional.split())


def test_every_key_that_decides_a_result_is_a_flag():
    of_the_page = {*KEYS[KEYS.index("tab") :], "inputs", "point_samples", "point_limit"}
    missing = set(KEYS) - of_the_page - {key for command in BY_COMMAND.values() for key in command.all_flags}
    assert not missing, f"no command of spodsim/analyses takes {missing}"


@pytest.mark.parametrize("name", SWEEPABLE)
def test_an_axis_goes_by_its_name_or_its_symbol(name):
    axis = usual_axis(name)
    assert parse_axes(str(axis).replace(name, PARAMETERS[name].symbol, 1)) == (axis,), "its symbol is taken"
    assert len(axis.values) >= 12 and set(RATES) <= set(SWEEPABLE) & set(MODEL_KEYS)


def table_rows(page):
    lines = (ROOT / "docs" / page).read_text("utf-8").splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines if line.startswith("|")]


@pytest.mark.parametrize("name", SWEEPABLE)
def test_the_docs_row_of_a_number_with_a_slider(name):
    row = next((row for row in table_rows("model.md") if row[1] == f"`{name}`"), None)
    assert row, f"docs/model.md: the table of parameters has no row for `{name}`"
    cells = [cell.removeprefix("0, and ").replace("−", "-").replace("10⁶", "1e6") for cell in row[2:]]
    declared = PARAMETERS[name]
    numbers = [tuple(map(float, cell.split(" to "))) for cell in cells]
    assert numbers == [(declared.default,), declared.slider, declared.limits], f"docs/model.md: `{name}`"


def test_every_other_key_has_a_row_in_the_docs():
    named = {key for row in table_rows("experiments.md") for key in re.findall("`(.+?)`", row[0])}
    missing = {spelt(key) for key in KEYS if key not in SWEEPABLE} - named
    assert not missing, f"docs/experiments.md: the table of keys has no row for {missing}"
    assert all(setting.help.endswith(".") for setting in SETTINGS.values())


def test_all_else_follows_from_the_declarations_in_the_manual(tmp_path):
    manual = (ROOT / "docs/development.md").read_text("utf-8")
    shutil.copytree(ROOT / "spodsim", tmp_path / "spodsim", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "data", tmp_path / "data")
    for file, after, key in [
        ("core/parameters.py", "_: KW_ONLY", "gamma"),
        ("experiments/experiment.py", "beam: int", "rounds"),
    ]:
        path, line = tmp_path / "spodsim" / file, re.search(rf"{key}: \w+ = .*", manual)[0]
        path.write_text(re.sub(f"({after}.*)", rf"\1\n    {line}", path.read_text("utf-8")), "utf-8")
    path = tmp_path / "spodsim/core/model.py"
    path.write_text(re.sub("decay=.*", re.search("decay=[^`]*", manual)[0], path.read_text("utf-8")), "utf-8")
    script = """if True:
        import argparse, pytest
        from spodsim import InputError, Lab, Model
        from spodsim.analyses.base import BY_COMMAND
        from spodsim.cli.flags import add_flags
        from spodsim.experiments.axes import usual_axis
        from spodsim.lab.controls import controls_of

        lab = Lab.from_link(Lab(gamma="1,5", rounds=30, vary="γ=1:2:3").to_link())
        assert (lab.model, lab.rounds, lab.vary[0].name) == (Model(gamma=1.5), 30, "gamma")
        assert "gamma" not in Lab().to_link() and usual_axis("gamma").listed == (0.5, 2)
        controls = {control.key: control for control in controls_of(lab)}
        assert controls["gamma"].place == "oscillator" and 2 in controls["gamma"].stops and "rounds" in controls
        assert all("gamma" in command.all_flags for command in BY_COMMAND.values() if "alpha" in command.all_flags)
        type(BY_COMMAND["tile"]).keys += ("rounds",)
        add_flags(parser := argparse.ArgumentParser(), BY_COMMAND["tile"])
        assert "decay of v: one line of help" in parser.format_help() and "--rounds COUNT" in parser.format_help()
        for make, key in [(Model, "gamma"), (Lab, "gamma"), (Lab, "rounds")]:
            with pytest.raises(InputError, match=f"^{key}: "):
                make(**{key: 256})
        from spodsim.engine.equations import for_stepping
        assert (for_stepping(lab.model).decay, for_stepping(Model()).decay) == (1.5e-3, 1e-3)"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
