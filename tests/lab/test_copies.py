"""A Lab as text, as JSON and as a copy."""

import copy
import json
import pickle

import panel as pn
import param
import pytest

import spodsim
from spodsim import InputError, Lab
from tests.lab.labs import (
    ODD,
    Richer,
    Source,
    odd,
    record,
    snapshot,
    values_of,
)


@odd
def test_values_pprint_repr_and_json_give_the_same_lab_back(settings):
    lab, names = Lab(**settings), {"Lab": Lab, "spodsim": spodsim}
    script = param.script_repr(lab, show_imports=False)
    twins = [eval(text, names) for text in (lab.param.pprint(), script, repr(lab))]
    twins += [
        Lab(**lab.param.values()),
        Lab(**Lab.param.deserialize_parameters(lab.param.serialize_parameters())),
    ]
    for other in ODD.values():
        twins.append(Lab(**other))
        twins[-1].param.update(values_of(lab))
    assert [twin.experiment for twin in twins] == [lab.experiment] * len(twins)
    assert Lab().param.values(onlychanged=True) == {} and Lab(dv=0.003).param.pprint() == "Lab(dv=0.003)"


def test_the_json_schema_has_only_the_types_of_json():
    schema = json.loads(json.dumps(Lab().param.schema()))
    kinds = [each.get("type", "null") for row in schema.values() for each in row.get("anyOf", [row])]
    types = {name for kind in kinds for name in ([kind] if isinstance(kind, str) else kind)}
    assert types == {"string", "number", "integer", "boolean", "array", "null"}
    assert schema["dv"].items() >= {"type": "number", "minimum": 0, "maximum": 1}.items()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda lab: pickle.loads(pickle.dumps(lab))])
def test_a_copy_keeps_its_own_watchers_and_leaves_views_widgets_and_references(duplicate):
    source = Source(value=0.003)
    lab = Richer("mine", state="010011", sites=[2], gain=1, dv=source.param.value, variable="v")
    lab.param.k.bounds = (0.1, 1)
    view, pane, events = lab.view("heatmap"), pn.Param(lab), record(lab)
    expression, before = lab.param.n.rx() + 1, snapshot(lab)
    twin = duplicate(lab)
    assert (twin.experiment, values_of(twin), twin.title) == (lab.experiment, values_of(lab), "mine")
    twin.calls = []
    twin.sites += [1]
    twin.param.update(n=4, dv=0.001, b=0.2, gain=2)
    twin.display.variable = "u"
    assert twin.calls == [(0.001, 4), 0.2] and (twin.state, twin.setting("variable")) == ("0100", "u")
    with pytest.raises(InputError, match=r"^k: "):
        twin.k = 2
    assert snapshot(lab) == before and not events and expression.rx.value == 7
    source.value = 0.005
    assert (lab.dv, twin.dv) == (0.005, 0.001) and view is not None and pane.object is lab
