import pytest

import spodsim
from spodsim import Model

CHAIN = Model(topology="chain")


@pytest.mark.parametrize(("dv", "separates"), [(0.002, True), (0.003, False)])
def test_the_threshold_in_v_agrees_only_near_the_defaults(dv, separates):
    assert (spodsim.sample_levels(Model(dv=dv), 2000).misread_by_v == 0) == separates


def test_kinetics_and_coupling_cancel_in_a_frozen_string():
    rows = spodsim.describe_string(CHAIN, "0100110101").records()
    assert all(row["kinetics"] == pytest.approx(-row["coupling"]) for row in rows)
    assert all((row["kinetics"] > 0) == row["bit"] for row in rows)
    broken = spodsim.describe_string(CHAIN, "0100010100")
    assert (broken.untiled, broken.u) == ([4, 10], None)


def test_the_papers_claims(published_path):
    claims = spodsim.reproduce(published=published_path)
    assert claims[5].computed == "14 of 14 match to four decimals"


def test_the_verdicts_on_the_paper():
    claims = spodsim.reproduce()
    assert [claim.agrees for claim in claims] == [True] * 9 + [False] * 5
    assert all(claim.note for claim in claims if not claim.agrees)
    assert "+0.26" in claims[-1].computed and "-0.89" in claims[-1].note
    assert "2·F_(N−1)" in claims[9].computed and "⌊2N/3⌋" in claims[10].computed
