import contextlib
from dataclasses import dataclass

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.sizes import fuzzed
from xl_contagion.counts import MixedContagion
from xl_contagion.errors import ContagionError
from xl_contagion.model import FAMILIES, Model
from xl_contagion.notation import parse, to_text

POSITIVE = st.floats(min_value=1e-300, max_value=1e300)


@settings(derandomize=True)
@given(POSITIVE, POSITIVE, POSITIVE, POSITIVE)
def test_text_round_trips_exactly(v, theta, beta, kappa):
    model = MixedContagion(v, theta, beta, kappa)
    assert parse(to_text(model)) == model


def test_case_spaces_and_order_do_not_matter():
    model = parse(" MCM ( Kappa = - .5 , V=2E2,theta=1., beta=+0.1, mixing=LogNormal ) ")
    assert to_text(model) == "mcm(v=200, theta=1, beta=0.1, kappa=-0.5, mixing=lognormal)"


def test_nested_models_lists_and_quoted_text():
    @dataclass(frozen=True)
    class Blend(Model, family="blend"):
        parts: tuple[MixedContagion, ...]
        weights: tuple[float, ...]
        name: str = ""

    try:
        model = Blend((MixedContagion(1, 1, 0, 0), MixedContagion(2, 1, 0, 0)), (0.25, 0.75), 'Motor, "UK" (a=1)')
        assert parse(to_text(model)) == model
    finally:
        del FAMILIES["blend"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "ends where it needs a family name"),
        ("mcn(v=1)", "try mcm"),
        ("mcm(200, 1, 0, 0)", "parameters go by name"),
        ("mcm(v=1,5, theta=1, beta=0, kappa=0)", "decimal point"),
        ("mcm(v=1, theta=1)", "takes v, theta, beta, kappa"),
        ("mcm(v=1, v=2)", "twice"),
        ("mcm(v=nan, theta=1, beta=0, kappa=0)", "must be a number"),
        ("mcm(v=1e999, theta=1, beta=0, kappa=0)", "too large"),
        ("mcm(v=-1, theta=1, beta=0, kappa=0)", "v must be above 0"),
        ("mcm(v=1+1, theta=1, beta=0, kappa=0)", "needs a comma"),
        ("mcm(" * 5000, "at most 20"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_gets_a_reason(text, reason):
    with pytest.raises(ContagionError, match=reason):
        parse(text)


@fuzzed(500)
@given(st.integers(0, 40), st.integers(0, 3), st.text('mcv=(),[]"-.e01 ', max_size=4))
def test_damaged_text_gives_a_model_or_a_reason(place, cut, insertion):
    text = "mcm(v=200, theta=0.98, beta=0.1, kappa=0.5)"
    with contextlib.suppress(ContagionError):
        model = parse(text[:place] + insertion + text[place + cut :])
        assert parse(to_text(model)) == model
