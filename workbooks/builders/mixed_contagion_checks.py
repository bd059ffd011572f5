"""The figures that Fackler prints, and where mixed_contagion.xlsx has them."""

from dataclasses import dataclass

from xl_contagion.datasets import FACKLER_FIRE, FACKLER_THINNED
from xl_contagion_udfs.sheets.checks_sheet import Check

FIRST_ROW = 5  # of the data on the sheet Table 1
YEARS = 30

_TABLE_1 = "Fackler, Table 1"


@dataclass(frozen=True)
class KeyFigure:
    printed: str | None
    meaning: str

    @property
    def number_format(self) -> str:
        return f"{0:.{len((self.printed or '').partition('.')[2])}f}"


KEY_FIGURES = {
    "beta": KeyFigure("0.00781", "Market-wide contagion"),
    "kappa": KeyFigure("0.560", "Local contagion for one unit of volume"),
    "gamma": KeyFigure("0.556", "Variance of a unit's own factor: kappa / (1 + beta)"),
    "theta1": KeyFigure("9.81", "Claims for one unit of volume, portfolio 1"),
    "a1": KeyFigure("0.923", "Coefficient of beta: sum of w (1 - w)"),
    "b1": KeyFigure("0.000193", "Coefficient of kappa: sum of w (1 - w) / volume"),
    "s1": KeyFigure("0.706", "Weighted sum of squares of the frequencies"),
    "d1": KeyFigure("0.00732", "Estimate of a1 × beta + b1 × kappa"),
    "theta2": KeyFigure("0.981", "Claims for one unit of volume, portfolio 2"),
    "a2": KeyFigure("0.943", "Coefficient of beta"),
    "b2": KeyFigure("0.00528", "Coefficient of kappa"),
    "s2": KeyFigure("0.0151", "Weighted sum of squares of the frequencies"),
    "d2": KeyFigure("0.01033", "Estimate of a2 × beta + b2 × kappa"),
    "determinant": KeyFigure("0.00469", "a1 × b2 - a2 × b1"),
    "beta_numerator": KeyFigure("0.0000367", "b2 × d1 - b1 × d2"),
    "kappa_numerator": KeyFigure("0.00263", "a1 × d2 - a2 × d1"),
    "iterations": KeyFigure(None, "Until the weights settle to 12 decimals"),
}

_FREQUENCIES = (
    "9.3 9.6 10.3 9.4 9.1 11.8 10.2 10.7 9.6 9.5 8.5 9.0 10.6",
    "0.89 0.90 1.01 0.94 0.85 1.12 1.00 1.01 0.93 0.93 1.06 1.11 0.95 0.80 1.27 0.88 0.82 1.21",
)
_WEIGHTS = (["7.7%"] * 13, ["5.9%"] * 15 + ["3.9%"] * 3)


def checks() -> list[Check]:
    key_figures = [
        Check(item, figure.printed, f"=Fitted_{item}", _TABLE_1)
        for item, figure in KEY_FIGURES.items()
        if figure.printed
    ]
    return [*key_figures, *_examples(), *_by_year("weight", "FL"), *_by_year("frequency", "EK")]


def _examples() -> list[Check]:
    volume, mean = "Contagion!$B$10", "Contagion!$F$10"
    return [
        Check("Market contagion, first volume", "=Example_beta", "=Contagion!$C$10", "Example 5.1: beta"),
        Check(
            "Market variance, first volume",
            f"={mean}+Example_beta*{mean}^2",
            f"=MCM_VAR({volume},Example_theta,Example_beta,0)",
            "Example 5.1: mean + beta × mean²",
        ),
        Check(
            "Local contagion, first volume", f"=Example_kappa/{volume}", "=Contagion!$D$10", "Example 5.2: kappa / v"
        ),
        Check(
            "Local variance, first volume",
            f"={mean}+Example_kappa/{volume}*{mean}^2",
            f"=MCM_VAR({volume},Example_theta,0,Example_kappa)",
            "Example 5.2: mean + kappa / v × mean²",
        ),
    ]


def _by_year(figure: str, columns: str) -> list[Check]:
    printed = _WEIGHTS if figure == "weight" else [text.split() for text in _FREQUENCIES]
    return [
        Check(
            f"Portfolio {which}, {figure} of year {year}", text, f"='Table 1'!{column}{FIRST_ROW + year - 1}", _TABLE_1
        )
        for which, data, texts, column in zip((1, 2), (FACKLER_FIRE, FACKLER_THINNED), printed, columns, strict=True)
        for (year, _, _), text in zip(data, texts, strict=True)
    ]
