"""The thinning sheets of mixed_contagion.xlsx. Each gives its checks against Fackler's formulas."""

import re

from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import BOLD, INDENTED, INPUT, LEFT, RIGHT, SECTION, Book, Sheet, number

FIGURE = number("0.00000")

# Corollary 4.5: the coefficients of mean ** 1, mean ** 2, ... for the orders 2 to 5.
_COROLLARY = {
    "raw": ("1 phi2", "1 3*phi2 phi3", "1 7*phi2 6*phi3 phi4", "1 15*phi2 25*phi3 10*phi4 phi5"),
    "central": (
        "1 psi2",
        "1 3*psi2 psi3-3*psi2",
        "1 7*psi2+3 6*psi3-12*psi2 psi4-4*psi3+6*psi2",
        "1 15*psi2+10 25*psi3-35*psi2 10*psi4-30*psi3+30*psi2 psi5-5*psi4+10*psi3-10*psi2",
    ),
}


def add_examples(book: Book) -> list[Check]:
    sheet = book.sheet("Thinning", "Thinning: what changes and what stays", [30, 12, 12, 84])
    sheet.paragraph(
        "B2:E2",
        "Thinning keeps each claim with the same chance q, as a deductible does. The mean shrinks by q, but the "
        "contagion, every phi and eta stay as they were, so their estimates at one threshold hold at another.",
    )
    sheet.put("B3", "q")
    sheet.put("C3", 0.2, INPUT, RIGHT)
    sheet.define("Thinning_q", "C3")
    stat, moment = 'FREQ_STATS({{}},"{}")'.format, 'FREQ_MOMENT({},{{}},"{}")'.format
    _example(
        sheet, 5, "Proposition 3.5: neg. binomial", {"set mean": 2.5, "set contagion": 0.4}, "FREQ_NEGBIN(C6,C7)",
        {"mean": stat("mean"), "overdispersion": stat("overdispersion"), "contagion": stat("contagion")},
    )  # fmt: skip
    _example(
        sheet, 12, "Example 4.6: Poisson", {"set mean": 2.5}, "FREQ_POISSON(C13)",
        {"psi 3": moment(3, "psi"), "central moment 4": moment(4, "central"), "central moment 5": moment(5, "central")},
    )  # fmt: skip
    _example(
        sheet, 18, "Example 4.8: logarithmic", {"beta": 2.5}, 'FREQ_MODEL("logarithmic",B19:C19)',
        {"mean": stat("mean"), "p0": stat("p0"), "contagion": stat("contagion")},
    )  # fmt: skip
    _example(
        sheet, 24, "Example 4.10: modified binomial", {"n": 12, "p": 0.2, "set p0": 0.3},
        "FREQ_ZERO_MODIFIED(FREQ_BINOMIAL(C25,C26),C27)",
        {"p0": stat("p0"), "eta": stat("eta"), "a": stat("a"), "phi 3": moment(3, "phi")},
    )  # fmt: skip
    mean = "(Thinning_q*Thinning!C13)"
    formulas = [
        ("Thinned mean", "Thinning_q*@C6", "@D8", "3.5: q × mean"),
        ("Thinned contagion", "@C7", "@D10", "3.5: unchanged"),
        ("Poisson psi 3", "0", "@D14", "4.6: 0"),
        ("Poisson central moment 4", f"{mean}+3*{mean}^2", "@D15", "4.6: mean + 3 × mean²"),
        ("Poisson central moment 5", f"{mean}+10*{mean}^2", "@D16", "4.6: mean + 10 × mean²"),
        (
            "Binomial factorial moment above n",
            "0",
            'FREQ_MOMENT(@C25+1,FREQ_BINOMIAL(@C25,@C26),"factorial")',
            "4.6: 0",
        ),
        ("Logarithmic mean", "@C19/LN(1+@C19)", "@C20", "4.8: beta / ln(1 + beta)"),
        ("Thinned logarithmic p0", "1-LN(1+Thinning_q*@C19)/LN(1+@C19)", "@D21", "4.8: the pgf at 1 - q"),
        ("Thinned eta", "(1-@C27)/(1-(1-@C26)^@C25)", "@D29", "4.10: unchanged"),
        ("Thinned binomial p", "Thinning_q*@C26", "@D30/(@D30-1)", "4.10: q × p (misprinted as q × eta)"),
    ]
    return [
        Check(label, f"={printed}".replace("@", "Thinning!"), f"={live}".replace("@", "Thinning!"), f"Fackler {source}")
        for label, printed, live, source in formulas
    ]


def _example(sheet: Sheet, top: int, title: str, inputs: dict[str, float], model: str, figures: dict[str, str]) -> None:
    sheet.header(f"B{top}", [title, "Before", "After", "Model before and after"], (0, 3))
    for row, (label, value) in enumerate(inputs.items(), top + 1):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", value, INPUT, RIGHT)
    models = f"$E${top + 1}", f"$E${top + 2}"
    sheet.put(f"E{top + 1}", f"={model}", INDENTED)
    sheet.put(f"E{top + 2}", f"=FREQ_THIN({models[0]},Thinning_q)", INDENTED)
    for row, (label, formula) in enumerate(figures.items(), top + 1 + len(inputs)):
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", [f"={formula.format(cell)}" for cell in models], FIGURE)


def add_polynomials(book: Book) -> list[Check]:
    sheet = book.sheet("Polynomials", "Corollary 4.5: moments as polynomials in the mean", [12, *[12] * 5, 16, 16])
    sheet.paragraph(
        "B2:I2",
        "The coefficients depend on phi and psi alone, so one polynomial serves every thinning of a model. The last "
        "two columns put the thinned mean into it, and calculate the thinned model's moment directly.",
    )
    sheet.put("B4", "Model")
    sheet.paragraph("C4:I4", "zero_modified(negbin(mean=2.5, contagion=0.4), p0=0.3)", INPUT)
    sheet.put("B5", "q")
    sheet.put("C5", 0.2, INPUT, RIGHT)
    sheet.put("B6", "Mean after")
    sheet.put("C6", '=FREQ_STATS(FREQ_THIN($C$4,$C$5),"mean")', FIGURE)
    sheet.header("B8", ["Order", *range(1, 6)])
    for row, kind in ((9, "phi"), (10, "psi")):
        sheet.put(f"B{row}", kind)
        sheet.across(f"C{row}", [f"=FREQ_MOMENT({column}$8,$C$4,$B{row})" for column in "CDEFG"], FIGURE)
    checks = []
    for top, (kind, printed) in zip((12, 19), _COROLLARY.items(), strict=True):
        sheet.put(f"B{top}", f"{kind.capitalize()} moments", SECTION)
        sheet.header(
            f"B{top + 1}", ["Order", "× mean", "× mean²", "× mean³", "× mean⁴", "× mean⁵", "Polynomial", "Directly"]
        )
        for order, terms in enumerate(printed, 2):
            row = top + order
            sheet.put(f"B{row}", order, LEFT)
            cells = [f"{column}{row}" for column in "CDEFG"[:order]]
            for power, (cell, term) in enumerate(zip(cells, terms.split(), strict=True), 1):
                sheet.put(cell, f'=THINNING_POLYNOMIAL($B{row},$C$4,"{kind}","power_{power}")', FIGURE)
                label = f"{kind.capitalize()} moment {order}, power {power}"
                source = f"Corollary 4.5: {term.replace('*', ' ')}"
                checks.append(
                    Check(label, f"={re.sub('(phi|psi)(.)', _invariant, term)}", f"=Polynomials!{cell}", source)
                )
            value = "+".join(f"{cell}*$C$6^{power}" for power, cell in enumerate(cells, 1))
            sheet.across(f"H{row}", [f"={value}", f'=FREQ_MOMENT($B{row},FREQ_THIN($C$4,$C$5),"{kind}")'], FIGURE, BOLD)
    return checks


def _invariant(found: re.Match[str]) -> str:
    return f"Polynomials!{'BCDEFG'[int(found[2])]}{9 if found[1] == 'phi' else 10}"
