"""Li and Ferrara's Figures 8 and 10 in common_shock.xlsx."""

from collections.abc import Sequence
from itertools import pairwise

from xl_contagion.simulation import METHODS
from xl_contagion_udfs.cells.results import layer_labels
from xl_contagion_udfs.functions._simulated_tables import PERCENTILES
from xl_contagion_udfs.sheets.box_plot import PARTS, add_box_plot, part_formulas
from xl_contagion_udfs.sheets.checks_sheet import Check
from xl_contagion_udfs.sheets.house_style import GREY, INPUT, SECTION, WARNING, WHOLE, Book, Sheet, number

_CV = number("0.000")
_TOP, _CHART_TOP = 32, 47


def add_box_plots(
    book: Book, name: str, case: str, years: int, breaks: Sequence[float], observed: str, highest: float
) -> list[Check]:
    sheet = book.sheet(
        name, f"{name}: simulated CVs of {years} years' losses, by layer", [20, *[10] * 7, 20, *[10] * 7]
    )
    sheet.paragraph(
        "B2:Q2",
        "Each iteration simulates that many years and takes the CV of their losses. The orange mark is the observed "
        "ground-up CV; those of the layers cannot be recovered from the paper. Its 100,000 iterations take some "
        "seconds, and move the boxes by about the standard error below.",
    )
    inputs = {"years": ("Years", years), "iterations": ("Iterations", 10_000), "seed": ("Seed", 1)}
    sheet.inputs(4, {f"{case}_{label}": one for label, one in (inputs | {"method": ("Method", "bands")}).items()})
    sheet.dropdown("C7", METHODS)
    sheet.put("B8", "Breaks")
    sheet.across("C8", breaks, INPUT, WHOLE)
    sheet.define(f"{case}_breaks", "C8:I8")
    sheet.put(f"B{_CHART_TOP - 2}", "For the charts", SECTION)
    for model, columns in (("traditional", "BCDEFGH"), ("contagion", "JKLMNOP")):
        study = ",".join(f"{case}_{one}" for one in (model, "breaks", "years", "iterations", "seed", "method"))
        _add_study(sheet, model, columns, f"=SIM_CV_STUDY({study},", case, highest)
    here = f"'{name}'!"
    between = f"=IF(AND({here}K{_TOP}<{here}P{_CHART_TOP},{here}P{_CHART_TOP}<{here}O{_TOP}),1,0)"
    return [
        Check(f"{name}: observed ground-up CV", observed, f"={here}P{_CHART_TOP}", "From the printed moments"),
        Check(f"{name}: it is within the contagion whiskers", "=1", between, "Section 7"),
        Check(
            f"{name}: it is above the traditional ones",
            "=1",
            f"=IF({here}H{_CHART_TOP}>{here}G{_TOP},1,0)",
            "Section 7",
        ),
    ]


def _add_study(sheet: Sheet, model: str, columns: str, study: str, case: str, highest: float) -> None:
    label, p10, p25, p50, p75, p90, last = list(columns)
    sheet.header(f"{label}{_TOP - 1}", [model.capitalize(), *PERCENTILES, "left out"])
    sheet.header(f"{label}{_CHART_TOP - 1}", ["Layer", *PARTS, "observed"])
    ends = [f"${at}$8/1000" for at in "CDEFGHI"]
    names = ["Ground up", *(f'={low}&"-"&{high}&"k"' for low, high in pairwise(ends))]
    for offset, (layer, name) in enumerate(zip(layer_labels(len(names) - 1), names, strict=True)):
        row = _TOP + offset
        sheet.put(f"{label}{row}", name)
        sheet.across(f"{p10}{row}", [f'{study}"{layer}_{level}")' for level in PERCENTILES], _CV)
        sheet.put(f"{last}{row}", f'{study}"{layer}_left_out")', number("0.00%"))
        parts = part_formulas(*(f"{at}{row}" for at in (p10, p25, p50, p75, p90)))
        sheet.put(f"{label}{_CHART_TOP + offset}", f"={label}{row}", {"font_color": GREY})
        sheet.across(f"{p10}{_CHART_TOP + offset}", parts, _CV, {"font_color": GREY})
    sheet.put(f"{last}{_CHART_TOP}", f"={case}_agg_sd/{case}_count_mean/{case}_sev_mean", _CV, {"font_color": GREY})
    row = _TOP + len(names)
    sheet.put(f"{label}{row}", "Ground-up std. error", {"font_color": GREY})
    sheet.put(f"{p50}{row}", f'{study}"ground_up_p50_standard_error")', number("0.0000"), {"font_color": GREY})
    sheet.paragraph(f"{label}{row + 1}:{last}{row + 3}", f'{study}"note")', WARNING)
    labels, *cells, marks = (f"{at}{_CHART_TOP}:{at}{_CHART_TOP + len(names) - 1}" for at in columns)
    add_box_plot(sheet, f"{label}10", f"The {model} model", labels, cells, (640, 400), marks, highest)
