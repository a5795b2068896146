import csv
import io
import shlex
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dashboard.jobs.limits import Limits
from dashboard.session import Session
from spodsim import InputError, Lab
from spodsim.cli.entry import with_values_attached
from spodsim.core.parameters import PARAMETERS
from spodsim.core.tables import to_csv
from spodsim.core.values import parse_float
from spodsim.experiments.axes import Axis
from spodsim.experiments.experiment import KEYS, VIEWS, Experiment
from spodsim.experiments.files import settings_in, to_toml
from spodsim.experiments.links import own_pairs, to_command, to_query
from spodsim.logic.steps import PulseStep
from tests.conftest import FIXTURES


def from_query(link):
    return Experiment().salvaged(own_pairs(parse_qsl(urlsplit(link).query, keep_blank_values=True)))


def read(data):
    return Experiment().updated(settings_in(data))


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        *[
            ("dv", typed, 0.002)
            for typed in (
                "2e-3",
                "0,002",
                "2×10^-3",
                "2 x 10^(-3)",
                "2·10⁻³",
                "2*10**-3",
                " .002 ",
                "2E−3",
                "２e-3",
                "0,2×10^-2",
                "\u00a00.002",
            )
        ],
        ("dv", "10^-3", 0.001),
        ("amplitude", "−8e−4", -8e-4),
        ("amplitude", "–0,0008", -8e-4),
        ("k", "1,5", 1.5),
        ("k", "1.500", 1.5),
        *[("samples", typed, 20_000) for typed in ("20,000", "20 000", "20_000", "2e4", "20000.0")],
        ("topology", " Chain ", "chain"),
        ("topology", "“RING”", "ring"),
        *[("state", typed, "0101010101") for typed in ("0101 0101 01", "0b0101010101", "'0101010101'")],
        *[
            ("sites", typed, (5, 6, 7, 8, 10))
            for typed in ("5-8, 10", "10;5 – 8", "5 6 7 8 10", "[5..8,10]", "5 to 8,10,", [5, 6, 7, 8, 10])
        ],
        ("sites", "Even", (2, 4, 6, 8, 10)),
        ("sites", "none", ()),
        (
            "sequence",
            "2,4; −5-6; 3 A=-1e-3 τ=0,02",
            (PulseStep((2, 4)), PulseStep((5, 6), True), PulseStep((3,), False, -1e-3, 0.02)),
        ),
    ],
)
def test_values_as_people_write_them(key, typed, value):
    assert getattr(Experiment().updated({key: typed}), key) == value


@pytest.mark.parametrize(
    ("key", "typed", "reason"),
    [
        ("k", "1,500", "could mean 1.5 or 1500"),
        ("samples", "20.000", "could mean 20 or 20000"),
        ("dv", "0.0.2", "not a number"),
        ("dv", "1e999", "out of range"),
        ("dv", "", "not a number"),
        ("dv", "2%", "not a number"),
        ("dv", True, "not a single value"),
        ("state", "0101O10101", "not a bit string"),
        ("state", 101010101, "9 bits"),
        ("sites", "8-5", "backwards"),
        ("sites", "0101010101", "sites"),
        ("sites", "1.5", "not a site"),
        ("sequence", "2 B=3", "not a pulse setting"),
        ("sequence", "-2 A=-0.001", "two minus signs"),
        ("view", "wheel", "not known"),
        ("version", 2, "upgrade"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(key, typed, reason):
    with pytest.raises(InputError, match=f"^{key}: ") as raised:
        Experiment().updated({key: typed})
    assert reason in str(raised.value)


def test_a_misspelt_key_is_named():
    with pytest.raises(InputError, match=r"^epsilom: there is no such setting; did you mean epsilon\?"):
        read(b"epsilom = 0.01")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back_in_each_spelling(value):
    mantissa, exponent = f"{value:.17e}".split("e")
    for text in (repr(value), f"{mantissa.replace('.', ',')}×10^{int(exponent)}".replace("-", "−")):
        assert parse_float("x", text) == value


junk = st.one_of(st.text(max_size=20), st.text("01-,;:.=>e x^×nab+", max_size=14))


@pytest.mark.parametrize("key", KEYS)
@given(
    st.one_of(
        junk,
        st.integers(),
        st.floats(),
        st.booleans(),
        st.lists(junk | st.integers() | st.lists(junk), max_size=3),
    )
)
def test_any_value_is_either_kept_whole_or_refused(key, value):
    experiment, problems = Experiment().salvaged([(key, value)])
    assert from_query(to_query(experiment)) == (experiment, [])
    assert not problems or experiment == Experiment()


@given(st.binary(max_size=60) | st.text('dv=0.1"\n[]#state ', max_size=40).map(str.encode))
def test_any_file_is_either_read_or_refused(data):
    try:
        assert isinstance(read(data), Experiment)
    except InputError as problem:
        assert problem.field and ";" in problem.problem


@st.composite
def experiments(draw):
    n, tab = draw(st.integers(2, 12)), draw(st.sampled_from(list(VIEWS)))
    bits, sites = st.text("01", min_size=n, max_size=n), st.sets(st.integers(1, n)).map(sorted).map(tuple)
    numbers = {
        name: draw(st.floats(*PARAMETERS[name].limits)) + 0.0
        for name in ("alpha", "k", "epsilon", "b", "dv", "amplitude", "tau")
    }
    step = st.builds(
        PulseStep,
        sites.filter(bool),
        st.booleans(),
        st.none() | st.floats(0, 0.1),
        st.none() | st.floats(0, 1),
    )
    return Experiment(
        n=n,
        **numbers,
        state=draw(st.none() | bits),
        target=draw(st.none() | bits),
        sites=draw(sites),
        tab=tab,
        view=draw(st.sampled_from(VIEWS[tab])),
        sequence=tuple(draw(st.lists(step, max_size=3))),
        seed=draw(st.integers(0, 2**32 - 1)),
    )


@given(experiments())
def test_links_files_and_commands_hold_the_whole_experiment(experiment):
    assert from_query(f"http://lab/app{to_query(experiment)}") == (experiment, [])
    assert read(to_toml(experiment).encode()) == experiment
    flags = shlex.split(to_command("run", experiment, KEYS))[2:]
    pairs = [word.split("=", 1) if "=" in word else [word] for word in with_values_attached(flags)]
    words = [part for pair in pairs for part in (pair if pair[0].startswith("--") else ["=".join(pair)])]
    assert (
        Experiment().updated({name[2:]: value for name, value in zip(words[::2], words[1::2], strict=True)})
        == experiment
    )


def test_a_bad_field_of_a_link_is_reported_and_the_good_ones_are_kept():
    experiment, problems = from_query(
        "?state=0010010011&dv=abc&colur=1&amp;n=10&topology=Chain&utm_source=mail&amplitude=-3e-4"
    )
    assert experiment == Experiment(topology="chain", state="0010010011", amplitude=-3e-4)
    assert sorted(problem.field for problem in problems) == ["colur", "dv"]


CLEAN = 'version = 1\ntopology = "chain"\ndv = 0.003\nstate = "0101101101"\nsites = "5-8,10"\n'


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(
            CLEAN.replace(*pair).encode()
            for pair in [
                ("\n", "\r\n"),
                ("\n", "\r"),
                ('"', ""),
                ("0.003", "0,003"),
                ("0.003", "3×10^-3 # weak"),
                (" ", "\u00a0"),
                ('"0101101101"', "0b0101101101"),
                ("version = 1\n", ""),
                ('"chain"', "“chain”"),
            ]
        ),
        CLEAN.upper().encode(),
        f"# größer\n{CLEAN}".replace("0.003", "0,003 # très faible").encode("cp1252"),
        f'{CLEAN}[about]\ntitle = "Café"\nnote = """\n“x”\n"""\nGröße = 1'.encode("cp1252"),
        f'{CLEAN}[about]\ntitle = "表示の表"'.encode("cp932"),
        f"```toml\n{CLEAN}```".encode(),
        f"\n# mine\n  ~~~\r\n{CLEAN}~~~ \n\n".encode(),
    ],
)
def test_files_as_people_save_them(data):
    assert read(data) == Experiment(topology="chain", dv=0.003, state="0101101101", sites=(5, 6, 7, 8, 10))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "no settings"),
        (b"dv = 0.1\ndv = 0.2", "line 2"),
        (b"dv = 0.1\nDV = 0.2", "twice"),
        (b"[model]\ndv = 0.1", "section"),
        ("n = 4 # größer\ndv = 2×10^-3".encode("cp1252"), "line 2 is not UTF-8"),
        ("# é\n\ntopology = 'chaîne'".encode("cp1252"), "line 3 is not UTF-8"),
        ("größe = 4".encode("cp1252"), "line 1 is not UTF-8"),
        (b"dv: 0.1", "line 1"),
        (b"x" * 300_000, "larger than"),
        (b"tau = 0.1\npulse-time = 3", "keep one"),
        (b"n = " + b"[" * 5000, "not TOML"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_file_names_its_fault(data, reason):
    with pytest.raises(InputError, match=reason):
        read(data)


VERSION_1 = Experiment(
    n=9,
    topology="chain",
    alpha=0.14,
    k=0.61,
    epsilon=0.0011,
    b=0.15,
    dv=0.0025,
    amplitude=-0.0009,
    tau=0.02,
    relax_time=5000,
    seed=7,
    samples=500,
    starts="phase",
    method="reference",
    time_limit=12,
    threads=2,
    format="json",
    state="010110101",
    sites=(2, 4, 5, 6),
    sequence=(PulseStep((1, 3)), PulseStep((5, 6, 7), True, None, 0.03)),
    target="010010101",
    pulses=(PulseStep((2,), False, 0.001),),
    any_rotation=True,
    gate="00>0, 01>0, 10>1, 11>x",
    channels=((1, 4, 6), (7, 8, 9)),
    inputs=("010110101",),
    width=1,
    exact=True,
    vary=(Axis("dv", (0.001, 0.004), 8, True), Axis("b", (0.1, 0.2))),
    measure="states",
    point_samples=50,
    tab="states",
    view="tiling",
    variable="v",
    site=3,
    time=0.3,
    focus="protocol",
    sort="-energy",
    colour="frozen",
    lesson="2-a-frozen-pair",
    step=2,
    embed=True,
)


def test_a_version_1_file_and_link_still_open_whole():
    """The files in fixtures/v1 are frozen: never write them again."""
    assert read((FIXTURES / "v1/experiment.toml").read_bytes()) == VERSION_1
    page = Session(Lab(), Limits(), parse_qsl(urlsplit((FIXTURES / "v1/link.txt").read_text().strip()).query))
    assert (page.experiment, page.notices) == (VERSION_1, [])


def test_what_version_1_leaves_out_keeps_its_meaning():
    defaults = (FIXTURES / "v1/defaults.txt").read_text().splitlines()
    assert set(defaults) <= {f"{key}={Experiment().text(key)}" for key in KEYS}


def test_changing_n_fits_the_strings_and_sites_to_it():
    experiment = Experiment(state="0101101011", sites=(5, 10), sequence=(PulseStep((2, 9)), PulseStep((10,))))
    assert experiment.updated({"n": 6}) == replace(
        experiment, n=6, state="010110", sites=(5,), sequence=(PulseStep((2,)),)
    )
    assert experiment.updated({"n": 13}).state == "0101101011010"


def test_text_stays_text_in_a_spreadsheet():
    rows = list(
        csv.reader(io.StringIO(to_csv([{"note": "=1+1", "sites": (5, 6), "state": "0010", "x": -1.5}])))
    )
    assert rows[1] == ["'=1+1", "5 6", "0b0010", "-1.5"]
