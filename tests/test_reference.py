"""The public names: each is described in full, its example is true, and the reference builds from them."""

import dataclasses
import doctest
import importlib.util
import inspect
import re
import subprocess
import sys
import typing

import pytest

import spodsim
from spodsim.core.parameters import RATES
from tests.conftest import missing
from tests.serving import ROOT

NAMES = {name: getattr(spodsim, name) for name in spodsim.__all__ if name != "__version__"}
PUBLIC = {**NAMES, "Model.from_graph": spodsim.Model.from_graph}


def classes_in(annotation):
    if arguments := typing.get_args(annotation):
        return {found for argument in arguments for found in classes_in(argument)}
    return {annotation} if inspect.isclass(annotation) else set()


def arguments_of(thing):
    if dataclasses.is_dataclass(thing):
        # A rate is described by its declaration and its row in docs/model.md, which other tests check.
        return {field.name for field in dataclasses.fields(thing)} - set(RATES)
    if typing.is_typeddict(thing):
        return set(thing.__annotations__)
    if hasattr(thing, "to_pandas"):  # a result that is a list, and that no user builds
        return set()
    call = vars(thing).get("__init__") if inspect.isclass(thing) else thing
    return set(inspect.signature(call).parameters) - {"self"} if call else set()


def described_in(docstring):
    """The names before each colon under Args or Attributes."""
    sections = "".join(re.findall(r"^(?:Args|Attributes):\n((?: .*\n)+)", docstring, re.MULTILINE))
    return set(re.findall(r"\w+", " ".join(re.findall(r"^    (\w[\w, ]*): \S", sections, re.MULTILINE))))


@pytest.mark.parametrize("name", [name for name, thing in NAMES.items() if inspect.isfunction(thing)])
def test_what_a_call_returns_has_a_public_name(name):
    returned = classes_in(typing.get_type_hints(NAMES[name])["return"])
    own = {each for each in returned if each.__module__.startswith("spodsim")}
    assert {each.__name__ for each in own if NAMES.get(each.__name__) is not each} == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_has_a_definition_every_argument_and_limits(name):
    thing = PUBLIC[name]
    docstring = inspect.cleandoc(thing.__doc__ or "")
    assert re.match(r"(?!Args:|Attributes:|Limits:|>>>).{20,}", docstring), (
        "it should begin with a definition"
    )
    assert re.search(r"^Limits: \S", docstring, re.MULTILINE), "it should have a paragraph 'Limits: ...'"
    assert arguments_of(thing) - described_in(docstring) == set(), "these are not under Args or Attributes"
    if inspect.isroutine(thing):
        assert described_in(docstring) - arguments_of(thing) == set(), "it takes none of these"


@pytest.mark.parametrize("name", PUBLIC)
def test_an_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(NAMES), name, None, None)
    assert any(step.want for step in example.examples), "it should have an example with its output"
    report = []
    assert not doctest.DocTestRunner(verbose=False).run(example, out=report.append).failed, "".join(report)


def test_make_docs_lists_every_name_and_loads_nothing_from_outside(tmp_path):
    if not importlib.util.find_spec("pdoc"):
        missing("pdoc")
    subprocess.run([sys.executable, ROOT / "docs/reference/build.py", tmp_path], check=True)
    page = (tmp_path / "spodsim.html").read_text("utf-8")
    listed = set(re.findall(r' id="([\w.]+)"', page))
    assert listed >= {*PUBLIC, "Basins.share", "Lab.view"} and "Sweep.add" not in listed
    assert not re.search(r"""(?:src=|<link[^>]*href=|url\()["']?(?:https?:)?//""", page)
