"""Triangles as actuaries keep them, through CLAIMS_DEVELOP."""

import datetime

import numpy as np
import pytest

import xl_contagion_udfs as sheet
from tests.support.reasons import refusal

ROWS = [
    [33, 53, 61, 67, 73, 76],
    [28, 51, 59, 60, 63],
    [26, 39, 49, 54],
    [16, 31, 42],
    [22, 41],
    [22],
]
YEARS = list(range(2019, 2025))
STEPS = [np.diff(row, prepend=0).tolist() for row in ROWS]
SHARE_OF_2024 = (125 / 215) * (174 / 211) * (169 / 181) * (127 / 136) * (73 / 76)


def padded(rows=ROWS, filler=None):
    return [[*row, *[row[-1] if filler == "last" else filler] * (6 - len(row))] for row in rows]


def grid(rows=ROWS, filler=None, header=(1, 2, 3, 4, 5, 6), corner="Year", years=YEARS):
    return [[corner, *header], *([year, *row] for year, row in zip(years, padded(rows, filler), strict=True))]


def across(rows):
    return [list(line) for line in zip(*rows, strict=True)]


def calendar(rows):
    return [
        ["AY", *YEARS],
        *([year, *[None] * at, *row] for at, (year, row) in enumerate(zip(YEARS, rows, strict=True))),
    ]


def long(rows, header, period):
    cells = (
        [year, period(year, age), count] for year, row in zip(YEARS, rows, strict=True) for age, count in enumerate(row)
    )
    return [header, *cells]


def claims(date):
    rng = np.random.default_rng(1)
    return [
        [
            date(datetime.date(year, 1, 1 + int(rng.integers(20)))),
            date(datetime.date(year + age, 2, 1) + datetime.timedelta(int(rng.integers(333)))),
        ]
        for year, row in zip(YEARS, STEPS, strict=True)
        for age, count in enumerate(row)
        for _ in range(count)
    ]


def serial(day):
    return (day - datetime.date(1899, 12, 30)).days


LAYOUTS = {
    "plain": grid(),
    "incremental": grid(STEPS),
    **{f"filled with {one!r}": grid(filler=one) for one in ("", "NA", "#N/A", "-", "n/a", 0, "last")},
    "increments filled with 0": grid(STEPS, 0),
    "increments filled with NA": grid(STEPS, "NA"),
    "from 0": grid(header=range(6), corner=None),
    "months": grid(header=range(12, 84, 12), corner="Accident year"),
    "worded": grid(header=[f"Dev {n}" for n in range(1, 7)], corner="AY"),
    "as R names them": grid(header=[f"X{n}" for n in range(1, 7)], corner=""),
    "as text": [[None if cell is None else str(cell) for cell in row] for row in grid()],
    "labelled years": grid(years=[f"AY{year}" for year in YEARS]),
    "dated years": grid(years=[serial(datetime.date(year, 12, 31)) for year in YEARS]),
    "short years": grid(years=range(19, 25)),
    "no header": grid()[1:],
    "latest first": [grid()[0], *grid()[:0:-1]],
    "transposed": across(grid(corner="Development")),
    "calendar years": calendar(ROWS),
    "calendar years of increments": calendar(STEPS),
    "calendar years transposed": across(calendar(STEPS)),
    "titles": [["Motor, 2024", *[None] * 6], [None] * 7, [None, "Development year", *[None] * 5], *grid()],
    "footnote": [*grid(), [None] * 7, ["Source: claims system, 2025", *[None] * 6]],
    "pivot": [
        ["Count of claims", "Column Labels", *[None] * 6],
        ["Row Labels", *range(6), "Grand Total"],
        *([*row, sum(filter(None, row[1:]))] for row in grid(STEPS)[1:]),
        ["Grand Total", 147, 90, 37, 12, 9, 3, 298],
    ],
    "factors below": [*grid(), ["Factor", 1.72, 1.21, 1.07, 1.07, 1.04, None]],
    "ultimates beside": [[*row, 80.5 if at else "Ultimate"] for at, row in enumerate(grid())],
    "row numbers": [[at or None, *row] for at, row in enumerate(grid())],
    "room to grow": [[*row, None if at else 7, None if at else 8] for at, row in enumerate(grid())]
    + [[2025, *[None] * 8]],
    "margins": [[None] * 9, *([None, *row, None] for row in grid()), [None] * 9],
    "long": long(ROWS, ["Accident year", "Development year", "Claims"], lambda year, age: age + 1),
    "long in months": long(STEPS, ["origin", "dev", "value"], lambda year, age: 12 * age + 12),
    "long by calendar year": long(ROWS, ["origin", "development", "count"], lambda year, age: year + age),
    "long by report year": long(STEPS, ["AY", "Report year", "Number of claims"], lambda year, age: year + age),
    "listing": [["Accident date", "Report date"], *claims(serial)],
    "listing of texts": [["Date of loss", "Notified"], *claims(lambda day: f"{day:%d/%m/%Y}")],
    "listing of years": [["AccYear", "RepYear"], *claims(lambda day: day.year)],
    "listing without a header": claims(str),
    "loss run": [
        ["Loss run", None, None, None, None],
        ["Claim", "Date reported", "Closed date", "Loss date", "Incurred"],
        *([f"C{at}", told, None, when, 100.5 + at] for at, (when, told) in enumerate(claims(str))),
        ["Total", None, None, None, 74202],
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_figures(layout):
    assert sheet.CLAIMS_DEVELOP(LAYOUTS[layout], None, "2024_share_reported") == pytest.approx(SHARE_OF_2024, rel=1e-12)
    assert sheet.CLAIMS_DEVELOP(LAYOUTS[layout])[:-1] == sheet.CLAIMS_DEVELOP(grid())[:-1]


@pytest.mark.parametrize("rows", [padded(), padded(STEPS), [[1, 2, 3, 4, 5, 6], *padded()], grid(years=range(1, 7))])
def test_years_without_names_are_numbered(rows):
    assert sheet.CLAIMS_DEVELOP(rows, None, "6_share_reported") == pytest.approx(SHARE_OF_2024)


def test_quarters_keep_their_labels():
    quarters = grid(years=["2023 Q3", "2023 Q4", "2024 Q1", "2024 Q2", "2024 Q3", "2024 Q4"])
    assert sheet.CLAIMS_DEVELOP(quarters, None, "2024 Q4 share_reported") == pytest.approx(SHARE_OF_2024)


def test_years_may_develop_by_quarters():
    rows = [
        ["Year", *range(3, 39, 3)],
        [2022, 4, 3, *[1] * 10],
        [2023, 5, 2, 1, 1, None, 2, 1, None],
        [2024, 4, 3, 2, 1],
    ]
    rows = [[*row, *[None] * (13 - len(row))] for row in rows]
    assert sheet.CLAIMS_DEVELOP(rows, None, "2023_share_reported", "incremental") == pytest.approx(13 / 17)


def test_exposures_come_beside_the_triangle_or_in_it():
    volumes = [100, 95, 90, 70, 80, 85]
    expected = sheet.CLAIMS_DEVELOP(grid(), [["Year", "Exposure"], *zip(YEARS, volumes, strict=True), [2025, 90]])
    inside = [[row[0], volume, *row[1:]] for row, volume in zip(grid(), ["Premium", *volumes], strict=True)]
    assert expected == sheet.CLAIMS_DEVELOP(inside) == sheet.CLAIMS_DEVELOP(grid(), [[one] for one in volumes])
    assert expected[6][:3] == [2024, 85, 22]


def test_counts_may_fall():
    rows = [["Year", 1, 2, 3, 4], [2021, 80, 104, 100, 98], [2022, 70, 96, 93, None], [2023, 90, 110, None, None]]
    assert sheet.CLAIMS_DEVELOP(rows, None, "2023_chain_ladder") == pytest.approx(110 * 193 / 200 * 98 / 100)
    assert sheet.CLAIMS_DEVELOP(rows, None, "2023_ultimate") < 110
    assert sheet.CLAIMS_DEVELOP(rows, None, "2023_sd") > 2
    assert "Some counts fall" in sheet.CLAIMS_DEVELOP(rows, None, "note")


def test_the_oldest_diagonals_may_be_unrecorded():
    rows = grid()
    rows[1][1] = rows[1][2] = rows[2][1] = None
    share = (64 / 111) * (121 / 150) * (169 / 181) * (127 / 136) * (73 / 76)
    assert sheet.CLAIMS_DEVELOP(rows, None, "2024_share_reported") == pytest.approx(share)


def test_a_listing_that_ends_in_june_is_developed_from_june_to_june():
    rng = np.random.default_rng(2)
    happened = serial(datetime.date(2015, 1, 1)) + rng.integers(3653, size=20_000)
    told = happened + np.floor(rng.exponential(200, happened.size))
    rows = np.column_stack([happened, told])[told <= serial(datetime.date(2024, 6, 30))]
    listing = [["Accident date", "Report date"], *rows.tolist()]
    share = (182 - 200 * -np.expm1(-182 / 200)) / 366
    assert sheet.CLAIMS_DEVELOP(listing, None, "2024_share_reported") == pytest.approx(share, rel=0.05)
    assert "day 182 of 2024" in sheet.CLAIMS_DEVELOP(listing, None, "note")


def test_a_year_in_which_no_claim_is_ever_reported_has_only_its_prior():
    rows = [["Year", 1, 2, 3], [2022, 0, 8, 10], [2023, 0, 12, None], [2024, 0, None, None]]
    found = {item: sheet.CLAIMS_DEVELOP(rows, None, item, "cumulative") for item in ("2024_ultimate", "frequency")}
    assert found == pytest.approx({"2024_ultimate": 22 / 1.8, "frequency": 22 / 1.8})
    assert sheet.CLAIMS_DEVELOP(rows, None, "2024_chain_ladder", "cumulative") == "#NUM!"


def with_cell(row, column, cell):
    rows = grid()
    rows[row][column] = cell
    return rows


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ((with_cell(2, 2, None),), "#VALUE!", "period 2 of 2020 in triangle is blank"),
        ((with_cell(2, 2, "#N/A"),), "#N/A", "row 3, column 3"),
        ((with_cell(5, 2, "#N/A"),), "#N/A", "row 6, column 3"),
        ((with_cell(6, 1, "#N/A"),), "#N/A", "row 7, column 2"),
        ((with_cell(6, 6, "#DIV/0!"),), "#DIV/0!", "row 7, column 7"),
        ((with_cell(2, 2, "fifty"),), "#VALUE!", "row 3, column 3"),
        ((with_cell(2, 2, 51.5),), "#NUM!", "period 2 of 2020 in triangle is 51.5"),
        ((with_cell(3, 0, 2020),), "#VALUE!", "stands twice"),
        ((with_cell(3, 0, None),), "#VALUE!", "has no year"),
        (([["Year", 1, 2], [2023, 10, 14], [2024, 12, None]],), "#VALUE!", "cumulative or incremental"),
        ((grid(STEPS), None, None, "cumulative"), "#NUM!", "incremental"),
        ((grid(), [[2019, 1], [2020, 1]]), "#VALUE!", "no exposure for 2021"),
        ((grid(), [[5], [6], [7]]), "#VALUE!", "6 years, but there are 3 exposures"),
        ((grid(), None, None, None, 0.05), "#NUM!", "a factor such as 1.05"),
        (([["Year", "Loss"], [2023, 10], [2024, 12], [2024, 15]],), "#VALUE!", "needs a triangle"),
        (([["Year", "Exposure", "Claims"], [2023, 10, 4], [2024, 12, 5]],), "#VALUE!", "needs a triangle"),
        (([["AY", "Report year"], [2023, 2022], [2024, 2024]],), "#NUM!", "row 2 of triangle was reported in 2022"),
        (
            ([["AY", "Report year"], [2023, 2023], [2023, None], [2024, 2024]],),
            "#VALUE!",
            "row 3 of triangle has a blank",
        ),
    ],
)
def test_what_cannot_be_read_says_why(arguments, code, words):
    assert words in refusal(code, sheet.CLAIMS_DEVELOP, *arguments)
