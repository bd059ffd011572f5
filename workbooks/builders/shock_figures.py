"""Li and Ferrara's Figures 1 to 6 in common_shock.xlsx: each is a few curves over a shock's variance."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_col_to_name

from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import GREY, INPUT, LEFT, RIGHT, SECTION, Book, Sheet, number

_ILLUSTRATIVE = "The curves' parameters are illustrative, as the paper gives them in the picture only."
_POINTS = 26
_CHECKED = 10  # the point that the Checks sheet looks at


@dataclass(frozen=True)
class Figure:
    """In `formula` and `by_hand`, {x} is the shock and {0}, {1} and so on are a curve's parameters."""

    title: str
    remark: str
    shock: str
    largest_shock: float
    parameters: Sequence[str]
    curves: Sequence[Sequence[float]]
    formula: str
    equation: str
    by_hand: str
    per_colour: int = 1
    y_name: str = "Correlation"
    highest: float | None = 1


def _binomial_variance(n: str, p: str, most: str) -> str:
    return f"(({n}*{p}*(1-{p})+{{x}}*{most}*({n}*{p}*(1-{p}/{most})+({n}*{p})^2*(1/{most}-1)))/(1+{{x}}*{most}))"


def _total_variance(claims: str, mean: str, sd: str) -> str:
    before_b = f"({sd}^2*{claims}+{mean}^2*{claims}*(1+{{0}}*{claims}))"
    return f"({before_b}+{{x}}*({before_b}+({mean}*{claims})^2))"


FIGURES = (
    Figure(
        "Correlation of two Poisson counts",
        f"The more claims the lines expect, the more the same shock ties them together. {_ILLUSTRATIVE}",
        "c",
        1,
        ("mean 1", "mean 2"),
        ((1, 2), (2, 5), (5, 10), (20, 50)),
        "POISSON_CONTAGION_CORR({0},{1},{x})",
        "3.1.12",
        "{x}*SQRT({0}*{1}/(1+{x}*{0})/(1+{x}*{1}))",
    ),
    Figure(
        "Correlation of two negative binomial counts",
        f"A line's own contagion gamma is shared with no other, so it lowers the correlation. {_ILLUSTRATIVE}",
        "c",
        1,
        ("mean 1", "gamma 1", "mean 2", "gamma 2"),
        ((2, 0.1, 5, 0.05), (2, 0.5, 5, 0.25), (20, 0.1, 50, 0.05), (20, 0.5, 50, 0.25)),
        "NB_CONTAGION_CORR({0},{1},{2},{3},{x})",
        "3.2.12",
        "{x}*SQRT({0}*{2}/(1+{0}*({x}+{1}+{x}*{1}))/(1+{2}*({x}+{3}+{x}*{3})))",
        per_colour=2,
    ),
    Figure(
        "Variance of a binomial count",
        "The variance rises with c towards a bound. p* is the largest p of all lines. n and p* are the paper's, and "
        "the lower p is illustrative.",
        "c",
        10,
        ("n", "p", "p*"),
        ((5, 0.5, 0.5), (5, 0.25, 0.5), (5, 0.75, 0.75), (5, 0.25, 0.75), (5, 0.95, 0.95), (5, 0.25, 0.95)),
        "BINOM_CONTAGION_VAR({0},{1},{x},{2})",
        "3.3.9",
        _binomial_variance("{0}", "{1}", "{2}"),
        per_colour=2,
        y_name="Variance",
        highest=None,
    ),
    Figure(
        "Correlation of two binomial counts",
        "The nearer the largest chance p* is to 1, the less room the shock has. n and p* are the paper's, and the "
        "lines' chances are illustrative.",
        "c",
        10,
        ("n", "p1", "p2", "p*"),
        tuple((5, *chances, most) for most in (0.5, 0.75, 0.95) for chances in ((0.4, 0.5), (0.1, 0.25))),
        "BINOM_CONTAGION_CORR({0},{1},{0},{2},{x},{3})",
        "3.3.11",
        "{0}^2*{1}*{2}*{x}*(1-{3})/(1+{x}*{3})"
        f"/SQRT({_binomial_variance('{0}', '{1}', '{3}')}*{_binomial_variance('{0}', '{2}', '{3}')})",
        per_colour=2,
    ),
    Figure(
        "Correlation of two claims",
        f"The less claims vary by themselves, the more the severity shock ties them together. {_ILLUSTRATIVE}",
        "b",
        1,
        ("CV 1", "CV 2"),
        ((0.25, 0.5), (0.5, 1), (1, 2), (2, 4)),
        "SEV_CONTAGION_CORR({0},{1},{x})",
        "4.12, with the CVs squared",
        "{x}/SQRT(({x}+(1+{x})*{0}^2)*({x}+(1+{x})*{1}^2))",
    ),
    Figure(
        "Correlation of two lines' yearly totals",
        "Two Poisson lines under both shocks, with the paper's parameters. Only the mean and sd of a claim matter.",
        "b",
        1,
        ("c", "claims 1", "mean 1", "sd 1", "claims 2", "mean 2", "sd 2"),
        tuple(
            (c, 5, mean1, sd1, 10, mean2, sd2)
            for c in (0.1, 0.5, 0.9)
            for mean1, sd1, mean2, sd2 in ((10, 5, 15, 7.5), (20, 5, 30, 7.5), (10, 7.5, 15, 10))
        ),
        "INDEX(PORTFOLIO_CORR(PORTFOLIO_MODEL({lines},{0},{x})),1,2)",
        "5.11",
        "{1}*{2}*{4}*{5}*({0}*{x}+{x}+{0})"
        f"/SQRT({_total_variance('{1}', '{2}', '{3}')}*{_total_variance('{4}', '{5}', '{6}')})",
        per_colour=3,
    ),
)


def add_figure(book: Book, place: int, figure: Figure) -> list[Check]:
    name = f"Figure {place}"
    sheet = book.sheet(name, f"{name}: {figure.title}", [14, *[9] * len(figure.curves), 2, 92])
    columns = [xl_col_to_name(2 + offset) for offset in range(len(figure.curves))]
    beside = xl_col_to_name(3 + len(columns))
    sheet.paragraph(f"B2:{beside}2", figure.remark)
    letters = [chr(ord("A") + offset) for offset in range(len(columns))]
    sheet.header("B4", ["Curve", *letters])
    for row, (label, *values) in enumerate(zip(figure.parameters, *figure.curves, strict=True), 5):
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", values, INPUT, RIGHT)
    below = 5 + len(figure.parameters)
    sheet.put(f"B{below}", f"Largest {figure.shock}")
    sheet.put(f"C{below}", figure.largest_shock, INPUT, RIGHT)
    sheet.header(f"B{below + 2}", [figure.shock, *letters])
    first, last = below + 3, below + 2 + _POINTS
    for row in range(first, last + 1):
        # Closer together near 0, where the curves bend.
        sheet.put(f"B{row}", f"=$C${below}*({row - first}/{_POINTS - 1})^2", number("0.0000"), LEFT)
    checks, series = [], {}
    sheet.put(f"B{last + 2}", "For the chart", SECTION)
    for offset, (letter, column) in enumerate(zip(letters, columns, strict=True)):
        inputs = [f"{column}${row}" for row in range(5, below)]
        legend = '&", "&'.join(f'"{label} = "&{inputs[at]}' for at, label in _telling(figure))
        sheet.put(f"B{last + 3 + offset}", f'="{letter}: "&{legend}', {"font_color": GREY})
        series[f"={sheet.reference(f'B{last + 3 + offset}')}"] = f"B{first}:B{last}", f"{column}{first}:{column}{last}"
        lines = _lines(sheet, last + 4 + len(columns) + 2 * offset, inputs) if "{lines}" in figure.formula else ""
        for row in range(first, last + 1):
            formula = figure.formula.format(*inputs, x=f"$B{row}", lines=lines)
            sheet.put(f"{column}{row}", f"={formula}", number("0.0000"))
        if offset in (0, len(columns) - 1):
            here, row = f"'{name}'!", first + _CHECKED
            by_hand = figure.by_hand.format(*(here + cell for cell in inputs), x=f"{here}B{row}")
            source = f"Equation {figure.equation}"
            checks.append(Check(f"{name}, a point of curve {letter}", f"={by_hand}", f"={here}{column}{row}", source))
    sheet.page.print_area(f"A1:{beside}{last}")
    x_axis = {"name": figure.shock, "num_format": "0.0", "min": 0}
    y_axis = {"name": figure.y_name, "num_format": "0.0", "min": 0, "max": figure.highest}
    sheet.chart(f"{beside}4", figure.title, series, x_axis, y_axis, (640, 520), figure.per_colour)
    return checks


def _telling(figure: Figure) -> list[tuple[int, str]]:
    """The parameters that tell the curves apart, as many as a legend has room for."""
    varying = [at for at, values in enumerate(zip(*figure.curves, strict=True)) if len(set(values)) > 1]
    return [(at, figure.parameters[at]) for at in varying[:3]]


def _lines(sheet: Sheet, row: int, inputs: Sequence[str]) -> str:
    for offset, (claims, mean, sd) in enumerate((inputs[1:4], inputs[4:7])):
        model = f'=AGG_MODEL(FREQ_POISSON({claims}),SEV_FROM_MOMENTS("gamma",{mean},{sd}))'
        sheet.put(f"B{row + offset}", model, {"font_color": GREY})
    return f"$B${row}:$B${row + 1}"
