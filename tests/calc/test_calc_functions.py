from itertools import chain

import pytest

from tests.support.books import without_cached_values, write_book
from tests.support.calc import error
from tests.support.templates import each_template, rebuilt
from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion_udfs.cells.places import Block
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.archives import unzipped
from xl_contagion_udfs.hosts.headless import recalculate
from xl_contagion_udfs.sheets.examples import sheet_example


@each_template
def test_every_template_cell_equals_the_headless_result(calc, template, tmp_path):
    # Calc starts from a copy without the stored results, so that it cannot agree by keeping them.
    calc.open(without_cached_values(template, tmp_path / template.name))
    calc.calculate_all()
    headless = rebuilt(template).values
    assert len(headless) > 100
    in_calc = dict(zip(headless, calc.read_places(list(headless)), strict=True))
    assert in_calc == {
        address: pytest.approx(value, rel=1e-12, abs=0) if isinstance(value, float) else value
        for address, value in headless.items()
    }


EXAMPLES = [one for one in CATALOGUE.values() if one.example]


@pytest.fixture(scope="module")
def examples(running, tmp_path_factory):
    """Each function's result in Calc and in Python. They share a workbook, as opening one takes longer than most."""
    sheets, expected, places = {}, {}, []
    for function in EXAMPLES:
        example, result = sheet_example(function), function(*function.example)
        rows = result if isinstance(result, list) else [[result]]
        block = Block(1, 27, len(rows), 26 + len(rows[0]))
        ranges = {address.partition(":")[0]: data for address, data in example.ranges.items()}
        sheets[function.name] = {**ranges, f"AA1:{str(block).rpartition(':')[2]}": example.formula}
        expected[function.name] = {
            (function.name, *place): cell for place, cell in zip(block.places(), chain(*rows), strict=True)
        }
        places += expected[function.name]
    running.open(write_book(tmp_path_factory.mktemp("examples") / "examples.xlsx", sheets))
    running.calculate_all()
    return dict(zip(places, running.read_places(places), strict=True)), expected


@pytest.mark.parametrize("name", [one.name for one in EXAMPLES])
def test_every_example(examples, name):
    in_calc, expected = examples
    assert {place: in_calc[place] for place in expected[name]} == expected[name]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=MCM_MEAN(-1;2)", error("#NUM!")),
        ('=MCM_MEAN("abc";2)', error("#VALUE!")),
        ("=MCM_MEAN(Z99;2)", error("#VALUE!")),
        ("=MCM_MEAN(2)", error("#VALUE!")),
        ("=MCM_MEAN(1/0;2)", error("#DIV/0!")),
        ("=IFERROR(MCM_MEAN(-1;2);7)", 7),
        ("=SUM(MCM_MEAN({1|-1|2};2))", error("#NUM!")),
        ("=SUM(MCM_MEAN({1|2};{10;100}))", 330),
    ],
)
def test_errors_are_true_errors(calc, formula, expected):
    assert calc.enter("A1", formula) == expected


def test_a_bad_number_costs_only_its_own_cell(calc):
    calc.put("A1:A3", [[1], [-1], ["x"]])
    assert calc.enter("B1:B3", "=MCM_MEAN(A1:A3;2)") == [[2], [error("#NUM!")], [error("#VALUE!")]]


def test_an_error_in_a_data_range_is_never_skipped(calc):
    calc.put("A1:C13", FACKLER_FIRE)
    calc.put("E1:G18", FACKLER_THINNED)
    calc.enter("C14", "=NA()")
    assert calc.enter("J1", '=GMCM_FIT(A1:C30;E1:G30;;"beta")') == error("#N/A")


def test_tables_serve_lookups_with_blank_rows_and_skipped_arguments(calc):
    calc.put("A1:C13", FACKLER_FIRE)
    calc.put("E1:G18", FACKLER_THINNED)
    assert round(calc.enter("J1", '=GMCM_FIT(A1:C30;E1:G30;;"beta")'), 5) == 0.00781
    calc.enter("K1:L8", "=GMCM_FIT(A1:C30;E1:G30)")
    assert round(calc.enter("J2", '=VLOOKUP("kappa";K1:L8;2;0)'), 3) == 0.560


def test_errors_are_listed(calc):
    calc.enter("A1", "=MCM_MEAN(-17;2)")
    assert calc.enter("C1:E2", "=CONTAGION_ERRORS()")[1] == [
        "MCM_MEAN(-17, 2)",
        "error #NUM!",
        "v must be 0 or more, not -17",
    ]


def test_a_workbook_saved_by_calc_has_plain_names_and_runs_headless(calc, tmp_path):
    calc.put("A1:A2", [[1], [2]])
    calc.enter("B1", "=MCM_MEAN(A2;3)")
    calc.enter("C1:C2", "=MCM_MEAN(A1:A2;5)")
    calc.save(path := tmp_path / "saved.xlsx")
    assert b">MCM_MEAN(A2,3)<" in unzipped(path.read_bytes())["xl/worksheets/sheet1.xml"]
    assert list(recalculate(path).values.values()) == [6, 5, 10]
