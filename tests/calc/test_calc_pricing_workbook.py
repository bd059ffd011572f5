"""pricing.xlsx as a user edits it in Calc, without a hard recalculation."""

import shutil

import pytest

import xl_contagion_udfs as udfs
from tests.support.pricing_book import CLAIMS, TEMPLATE, TOWER, place_of
from xl_contagion_udfs.hosts.headless.formulas import find_formulas
from xl_contagion_udfs.hosts.xlsx.package import read_workbook

FORMULAS = [formula.address for formula in find_formulas(read_workbook(TEMPLATE)[1])]


def assert_nothing_is_stale(calc):
    as_edited = calc.read_places(FORMULAS)
    calc.calculate_all()
    assert dict(zip(FORMULAS, as_edited, strict=True)) == dict(zip(FORMULAS, calc.read_places(FORMULAS), strict=True))


def test_pasted_claims_reach_every_sheet(calc, tmp_path):
    calc.open(shutil.copy(TEMPLATE, tmp_path))
    calc.put("Inputs!C5:D7", [["", ""]] * 3)
    calc.put("Claims!B4:C400", CLAIMS + [["", ""]] * (397 - len(CLAIMS)))
    calc.put("Inputs!C5:D6", TOWER)
    assert_nothing_is_stale(calc)
    premium = udfs.PRICE_TOWER(CLAIMS, TOWER, item="total_premium")
    assert calc.read("Summary!O12") == pytest.approx(premium, rel=1e-9)


def test_a_setting_reaches_every_sheet(calc, tmp_path):
    calc.open(shutil.copy(TEMPLATE, tmp_path))
    calc.put(place_of("Threshold"), [[300_000]])
    assert_nothing_is_stale(calc)
    assert calc.read("Tail!C42") > calc.read("Summary!E7") == 300_000
