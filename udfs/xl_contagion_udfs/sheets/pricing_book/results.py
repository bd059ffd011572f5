"""Each function is called once, as an array of fixed size, since a call sends the whole listing."""

from collections.abc import Sequence
from dataclasses import dataclass

from xl_contagion.estimation.severity_fit.forms import SEVERITY_FAMILIES
from xl_contagion.pricing.evidence import SHARES_KEPT
from xl_contagion.pricing.ranks import RANKS
from xl_contagion_udfs.functions.pricing import CURVE_POINTS
from xl_contagion_udfs.sheets.pricing_book.inputs import FAMILY_NAMES, MOST_WARNINGS, SETTINGS
from xl_contagion_udfs.sheets.pricing_book.workings import Workings

MOST_YEARS = 60
NO_FIGURE = "n/a"

_ARGUMENTS = "Own_claims,Tower,Own_exposures,Settings"
_OF_THE_MODEL = "year exposure threshold listed claims years largest family severity frequency count_mean c b level"
_OF_A_LAYER = (
    "limit attachment share claims burning_cost expected low high predictive_mean sd quantile tvar premium "
    "rate_on_line traditional reinstatement_premium credibility blend p_attach process_share contagion_share "
    "estimation_share sd_standard_error quantile_standard_error tvar_standard_error"
)
_NAME_ERROR = 5  # by ERROR.TYPE
_NO_ADDIN = "No price: the formulas need the xl-contagion add-in. If it is installed, press Repair Formulas."
_ERROR_CELL = "No price: a cell on Inputs, Claims, Years or Triangle holds an error value. Correct or clear it."
_FAILED_CHECK = "A check fails, so do not use this price: see the sheet Checks."
_OTHER_FAULT = "No price: show the sheet Workings, select the first error on it and press Explain Error."


@dataclass(frozen=True)
class Result:
    """A function's table. The labels are those below its header and after its first column."""

    name: str
    rows: Sequence[str | int]
    columns: Sequence[str]

    def cell(self, row: str | int, column: str | None = None) -> str:
        place = 1 if column is None else self.columns.index(column) + 2
        return f"INDEX({self.name},First_row+{self.rows.index(row)},{place})"

    def has(self, row: str | int, column: str | None = None) -> str:
        return f"ISNUMBER({self.cell(row, column)})"

    def shown(self, row: str | int, column: str, condition: str = "Has_price=1", lacking: str = NO_FIGURE) -> str:
        return f'=IF({condition},IF({self.has(row, column)},{self.cell(row, column)},"{lacking}"),"")'


class Results:
    def __init__(self, layers: int) -> None:
        self.layers = labels = [f"layer_{number}" for number in range(1, layers + 1)]
        self.years = range(MOST_YEARS)
        self.thresholds = range(len(SHARES_KEPT))
        self.families = range(len(SHARES_KEPT), len(SHARES_KEPT) + len(SEVERITY_FAMILIES))
        self.price = Result(
            "Price_table", [*labels, "total", "gross", "net", *_OF_THE_MODEL.split()], _OF_A_LAYER.split()
        )
        self.warnings = Result("Warnings_table", range(MOST_WARNINGS), ["rank", "warning"])
        by_year = ["exposure", "share_reported", "factor", "claims", "expected_claims", "gross", "total", *labels]
        self.as_if = Result("As_if_table", [*self.years, "total", "burning_cost"], by_year)
        by_case = ["threshold", "claims", "family", "delta_aic", "weight", "total", *labels]
        self.sensitivity = Result("Sensitivity_table", [*self.thresholds, *self.families], by_case)
        by_trial = ["earlier_claims", "predictive_mean", "low", "high", "actual", "chance_of_more", "inside"]
        self.backtest = Result("Backtest_table", [*self.years, "total", "tested"], by_trial)
        by_point = ["k", "threshold", "alpha", "alpha_standard_error", "mean_excess", "observed", "fitted"]
        self.tail = Result("Tail_table", range(CURVE_POINTS), by_point)

    def is_priced(self, label: str) -> str:
        """Whether there is a price, and the tower has this row."""
        return f"Has_{label}=1" if label in self.layers else "Has_price=1"

    def heading(self, label: str) -> str:
        return f'=IF({self.is_priced(label)},"Layer {self.layers.index(label) + 1}","")'


def family_in_words(family: str) -> str:
    return f"IFERROR(VLOOKUP({family},Family_names,2,FALSE),{family})"


def add_results(workings: Workings, results: Results) -> None:
    _add_calls(workings, results)
    _add_settings(workings)
    price, first = results.price, results.warnings.cell(0, "warning")
    figures = {"Has_price": f'IF(AND({price.has("year", "limit")},Sample_refusal=""),1,0)'}
    figures |= {f"Has_{one}": f"IF(AND(Has_price=1,{price.has(one, 'share')}),1,0)" for one in results.layers}
    figures |= {f"Fitted_{item}": f'IF(Has_price=1,{price.cell(item, "limit")},"")' for item in _OF_THE_MODEL.split()}
    figures |= {f"Fitted_{item}": price.shown("total", item)[1:] for item in ("burning_cost", "expected", "premium")}
    of_error = f'IF(ERROR.TYPE({first})={_NAME_ERROR},"{_NO_ADDIN}","{_ERROR_CELL}")'
    reason = (
        f'IF(ISERROR({first}),{of_error},IF(LEFT({first},9)="No price:",INDEX(Warning_texts,1,2),"{_OTHER_FAULT}"))'
    )
    failed = f'IF(COUNTIF(Check_results,"OK")<ROWS(Check_results),"{_FAILED_CHECK} ","")'
    joined = '&" "&'.join(f"INDEX(Warning_texts,{at + 1},2)" for at in range(MOST_WARNINGS))
    ranks = "+".join(f'COUNTIF(Warning_texts,"{rank}")' for rank in RANKS)
    figures |= {
        "Claim_scale": "IF(Has_price=1,Fitted_largest,1000000)",
        "No_price": f'IF(Has_price=1,"",IF(Sample_refusal<>"",Sample_refusal,{reason}))',
        "Status": f"IF(Has_price=1,{failed}&Data_status,No_price)",
        "Warning_count": f"IF(Has_price=1,{ranks},0)",
        "Fit_note": f"IF(Has_price=1,TRIM({joined}),No_price)",
    }
    workings.figures("The state of the price", figures)
    _add_warning_texts(workings, results.warnings)


def _add_calls(workings: Workings, results: Results) -> None:
    def call(function: str, *options: object) -> str:
        return f"{function}({','.join(map(str, (_ARGUMENTS, chr(34) * 2, 'Own_triangle', *options)))})"

    def only_if(condition: str, formula: str) -> str:
        return f'IF({condition}=1,{formula},"")'

    layers = len(results.layers)
    calls = (
        (results.price, call("PRICE_TOWER", layers)),
        (results.warnings, call("PRICE_WARNINGS", MOST_WARNINGS)),
        (results.as_if, only_if("Has_years", call("PRICE_AS_IF", MOST_YEARS, layers))),
        (results.sensitivity, only_if("Has_price", call("PRICE_SENSITIVITY", layers))),
        (results.tail, only_if("Has_price", call("PRICE_TAIL"))),
        (results.backtest, only_if("Has_backtest", call("PRICE_BACKTEST", MOST_YEARS, "Backtest_layer"))),
    )
    for result, formula in calls:
        workings.array(result.name, formula, len(result.rows) + 1, len(result.columns) + 1)
    # Calc loads an array as not yet calculated, and until it is, a change of its inputs does not reach the cells that
    # read it: they would keep the old figures. So each of them takes this row number, which hangs on every input.
    inputs = ["Tower", "Run_backtest", "Backtest_layer", *(one.name for one in SETTINGS.values())]
    pasted = "Claims_unread+Years_unread+Triangle_unread"
    switches = {
        "First_row": f"2+0*(COUNTA({','.join(inputs)})+{pasted})",
        "Has_years": f"IF(Has_price=1,IF(Fitted_years<={MOST_YEARS},1,0),0)",
        "Has_backtest": 'IF(Has_years=1,IF(Run_backtest="yes",1,0),0)',
    }
    workings.figures("Which are called, and where their figures start", switches)


def _add_settings(workings: Workings) -> None:
    values = {label: f'IF({one.name}="","",{one.name})' for label, one in SETTINGS.items()}
    values["family"] = f"IFERROR(INDEX(Family_labels,MATCH(Severity_family,Family_words,0)),{values['family']})"
    values["b"] = 'IF(Own_b="","",IF(Own_b=0,"none",Own_b))'  # the functions would take a 0 for a blank
    workings.define("Settings", f"B{workings.top}:C{workings.top + len(values) - 1}")
    workings.rows("The settings, by the functions' labels", [(label, f"={one}") for label, one in values.items()])
    top, last = workings.top, workings.top + len(FAMILY_NAMES) - 1
    for name, (left, right) in {"Family_names": "BC", "Family_labels": "BB", "Family_words": "CC"}.items():
        workings.define(name, f"{left}{top}:{right}{last}")
    workings.rows("The families in words", list(FAMILY_NAMES.items()))


def _add_warning_texts(workings: Workings, warnings: Result) -> None:
    """A table cuts a long text and ends it with a hint in brackets. Such a one is asked for by itself."""
    rows = []
    for at in range(MOST_WARNINGS):
        text, whole = warnings.cell(at, "warning"), f'PRICE_WARNINGS({_ARGUMENTS},"{at + 1}_warning",Own_triangle)'
        rows.append(
            [f'=IFERROR({warnings.cell(at, "rank")},"")', f'=IFERROR(IF(RIGHT({text},1)="]",{whole},{text}),"")']
        )
    workings.define("Warning_texts", f"B{workings.top}:C{workings.top + MOST_WARNINGS - 1}")
    workings.rows("The warnings in full", rows)
