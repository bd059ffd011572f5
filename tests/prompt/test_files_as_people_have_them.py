"""Each way of saving a table gives the clean table's result, or a reason with the row."""

import csv
import datetime
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import xl_contagion_udfs as udfs
from tests.support.reasons import outcome
from tests.support.sizes import fuzzed
from xl_contagion_udfs.cells import CellError
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect, read_csv

BREAKS = [[0, 1000, 50000]]
CLAIMS = [
    (datetime.date(2016, 1, 1) + datetime.timedelta(days=47 * at), round(1.37 ** (at % 29) * 211.3, 2))
    for at in range(40)
]
DATES = (
    "%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%y/%m/%d", "%d-%b-%y", "%d%b%Y", "%b-%y",
    "%B %d, %Y", "%A, %d %B %Y", "%Y%m%d", "%Y%m", "%m.%Y", "%Y-%m-%dT20:19:00Z", "%d/%m/%y 20:19", "%Y",
)  # fmt: skip


def cells_of(text, encoding="utf-8", **dialect):
    return read_csv(text.encode(encoding), "file.csv", Dialect(**dialect))


def history(text, **dialect):
    return outcome(udfs.LAYER_HISTORY, cells_of(text, **dialect), BREAKS)


def losses(*texts, delimiter=";", **dialect):
    """The yearly losses of a listing with one claim a year."""
    rows = (f'{year}{delimiter}"{text}"\n' for year, text in enumerate(texts, 2020))
    table, reason = history(f"Year{delimiter}Loss\n" + "".join(rows), **dialect)
    return reason if isinstance(table, str) else [row[1] for row in table[1 : 1 + len(texts)]]


@fuzzed(300)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    money=st.sampled_from(["{}", "${}", "{} €", "EUR {}", " £{} ", "kr. {}"]),
    date=st.sampled_from(DATES),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    extras=st.sets(st.sampled_from(["title", "blank", "total", "column", "source", "sep"])),
)
def test_any_combination_gives_the_clean_result(encoding, delimiter, marks, money, date, newline, extras):
    def amount(value):
        return money.format(f"{value:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]}))

    rows = [["Date of loss", "Incurred"], *([day.strftime(date), amount(loss)] for day, loss in CLAIMS)]
    rows += [["Total", amount(sum(loss for _, loss in CLAIMS))]] * ("total" in extras)
    if "column" in extras:
        rows = [[*row, "Dégâts, 3 m; see 1.2" if number else "Remark"] for number, row in enumerate(rows)]
    rows[9:9] = [[]] * ("blank" in extras)
    rows = [["Société: large claims"], []] * ("title" in extras) + rows + [["Source: ledger"]] * ("source" in extras)
    file = io.StringIO(newline="")
    file.write(f"sep={delimiter}{newline}" * ("sep" in extras))
    csv.writer(file, delimiter=delimiter, lineterminator=newline).writerows(rows)
    clean = udfs.LAYER_HISTORY([[day.year, loss] for day, loss in CLAIMS], BREAKS)
    assert udfs.LAYER_HISTORY(cells_of(file.getvalue(), encoding), BREAKS)[:-1] == clean[:-1]


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["1.250", "7,5"], [1250, 7.5]),
        (["1.250", "7.5"], [1.25, 7.5]),
        (["1.250", "1.000.000"], [1250, 1e6]),
        (["1.250", "640", "915"], [1250, 640, 915]),
        (["$1,250", "$3,000"], [1250, 3000]),
        (["12,34,567", "5"], [1234567, 5]),
        (["CHF 1'250.-", "CHF 5.50"], [1250, 5.5]),
        (["1.250,-", "5"], [1250, 5]),
        (["\uff11\uff12", "5"], [12, 5]),
    ],
)
def test_the_column_settles_what_a_mark_means(texts, expected):
    assert losses(*texts) == expected


@pytest.mark.parametrize(
    "texts", [["1.250", "3.000"], ["1,250", "3,000"], ["1", "1", "1.050"], ["100", "100", "102.500"]]
)
def test_a_number_that_may_be_either_names_its_row_until_the_mark_is_given(texts):
    row = 2 + next(at for at, text in enumerate(texts) if len(text) > 3)
    assert f"row {row} of claims is the text" in losses(*texts)
    as_decimals = [float(text.replace(",", ".")) for text in texts]
    assert losses(*texts, decimal="," if "," in texts[0] else ".") == as_decimals


def test_a_file_with_commas_between_its_fields_has_a_decimal_point():
    assert losses("1,250", "3,000", delimiter=",") == [1250, 3000]
    assert losses("1.250", "3.000", delimiter=",") == [1.25, 3]
    assert losses("1,250", "3,5", delimiter=",") == [1.25, 3.5]


def test_whole_counts_show_that_facklers_dots_set_thousands_apart():
    cells = cells_of("Volume;Claims\n4.108;38.043\n4.403;42.179\n")
    assert udfs.FREQ_FIT(cells, None, "poisson", None, "frequency") == pytest.approx(80222 / 8511)


@pytest.mark.parametrize("text", ["-5,50", "(5,50)", "5,50-", "-€5,50", "€-5,50", "€ (5,50)", "(5,50 €)", "\u22125,50"])
def test_a_negative_loss_is_refused_however_it_is_written(text):
    assert "the loss in row 3 of claims must be 0 or more, not -5.5" in losses("7", text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Year,Loss\n2020,5\n2021,\n2022,7\n", "the loss in row 3 of claims is blank"),
        ("Year,Loss\n2020,$5\n2021,€7\n", 'row 3 of claims is "€7", and others are in $'),
        ("Year,Loss,Currency\n2020,5,USD\n2021,7,JPY\n", 'row 3 of claims is in "JPY"'),
        ("Date,Loss\n11/12/13,5\n12/11/14,7\n", 'row 2 of claims has "11/12/13", whose year may be either end'),
    ],
)
def test_what_is_unclear_names_its_row(text, reason):
    assert reason in history(text)[1]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Year,Loss\n2020,987\n2021,1,234\n", "row 3 of file.csv has 3 fields, and its header has 2"),
        ("Year,Loss,Cause\n2020,987,Fire\n2021,1,234,Fire\n", "row 3 of file.csv has 4 fields"),
        ('Year,Loss,Cause\n2020,9,"Fire\n2021,8,Flood\n', "row 2 of file.csv has an unclosed quote"),
        ("\x89PNG\0\0\x01 and much more of it", "not a text file"),
    ],
)
def test_a_broken_file_is_refused(text, reason):
    with pytest.raises(CellError, match=reason):
        cells_of(text)


@pytest.mark.parametrize("text", ["Loss\n1,5\n2,25\n3\n", "1,5\n2,25\n3\n", "Loss\r1.5\r2.25\r3"])
def test_one_column_is_not_split_at_its_decimal_commas(text):
    assert udfs.SEV_STATS(cells_of(text), "mean") == pytest.approx(2.25)


@pytest.mark.parametrize(
    ("first", "note"),
    [("about 2310", '"about 2310" in row 2 of losses was taken for a heading'), ("", "blank in row 2 of losses")],
)
def test_a_first_loss_that_is_no_number_is_not_dropped_in_silence(first, note):
    assert note in outcome(udfs.SEV_FIT, cells_of(f"Loss\n{first}\n10\n20\n60\n"), "exponential")[1]


def test_a_row_of_units_is_part_of_the_header():
    assert history("Year,Loss\n-,EUR\n2020,5\n2021,7\n")[0] == history("Year,Loss\n2020,5\n2021,7\n")[0]


def test_another_code_page_can_be_named():
    assert read_csv("Пожар;5\n".encode("cp1251"), "file.csv", Dialect(encoding="cp1251")).tolist() == [["Пожар", 5]]


def test_text_dates_warn_of_a_part_year_as_real_dates_do():
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(days=3 * at) for at in range(300)]
    assert "end of 2022" in history("Date,Loss\n" + "".join(f"{day:%m/%d/%Y},5\n" for day in days))[1]


@pytest.mark.parametrize(
    "text",
    [
        "State,Year,Loss / ND,2020,100 / SD,2020,500.5 / Max,2021,299.5",
        '"year";"loss";"line" / "1";2019;100;"Motor" / "2";2020;500;"Fire"',
        '"loss" / "1" 120 / "2" 330 / "3" 450',
        ",loss / 0,100.5 / 1,300 / 2,499.5",
        "Claim;Loss / A;100 / B;200 / Zwischensumme;300 / C;600 / Gesamt;900",
        "Claim,Loss / A,100 / B,200 / C,600 / Number of claims,3",
        "Claim,Text,Loss / A,x,100 / B,y,500 / 2 claims,Total,600",
        "Loss, EUR / 100,90 / 499,10",
        "Loss / € 100,90 / € 499,10",
        "Valuation year,2024, / Claim,Year,Loss / A,2019,100 / B,2020,500",
        'Date,Description,Loss / 2019-01-01,"Fire; 12; roof (part)",100 / 2020-01-01,Water,500',
        "LOSS_DT,Loss State,LOSS_AMT / 2019-01-01,TX,100 / 2020-01-01,ND,500 /  / (2 rows affected)",
        "Loss / $- / $600.00",
    ],
)
def test_exports_of_other_programs(text):
    assert udfs.SEV_STATS(cells_of(text.replace(" / ", "\n")), "mean") == pytest.approx(300)


def test_losses_that_look_like_years_keep_their_cents():
    assert udfs.SEV_STATS(cells_of("Loss\n1950,50\n2010,50\n"), "mean") == 1980.5


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("State,Loss / ND,100 / SD,5000 / TX,300", 'row 3 of model is labelled "SD"'),
        ("Date;Loss / 10.2019;1.250 / 11.2020;2.500", "row 2 of model is the text"),
        ("Claim;Loss / 2019.0001;1.250 / 2019.0002;2.500", "row 2 of model is the text"),
        ("Year,Loss / 2019,1.250 € / 2020,2.500 €", "row 2 of model is the text"),
        ("Claim,Line,Loss / CLM-1,Motor,100 / CLM-2,Fire, / CLM-3,Fire,300", "row 3 of model is blank"),
        ("Claim,Loss / CLM-1,100 / CLM-2,300 / CLM-3,", "row 4 of model is blank"),
        ('Loss / "" / 1200 / 300', "row 2 of model must be a number"),
        ("Loss / 1200 / 300 / NULL", 'row 4 of model must be a number, not "NULL"'),
        ('Loss / 1200 / 300 / ""', "row 4 of model must be a number"),
    ],
)
def test_no_loss_is_dropped_or_rescaled_on_a_guess(text, reason):
    assert reason in outcome(udfs.SEV_STATS, cells_of(text.replace(" / ", "\n")), "mean")[1]


@pytest.mark.parametrize(
    "date",
    ["JAN15", "1Q15", "07JAN15:19:36:19", "07-Jan-15 07.36.19.000000 PM", "12-Mrz-15", "07-janv.-15", "20150107 19:36"],
)
def test_further_spellings_of_a_date(date):
    assert history(f"Date,Loss\n{date},5\n")[0][1][:2] == [2015, 5]


def test_day_numbers_from_another_start_are_noted():
    assert "17900 in row 2 of claims was read as a date in 1949" in history("Date,Loss\n17900,5\n18300,7\n")[1]
