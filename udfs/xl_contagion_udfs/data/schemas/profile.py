"""A risk profile: bands or single risks, each with its size and its expected loss."""

import math

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import ContagionError
from xl_contagion.exposure import Band, from_exposure_curve
from xl_contagion.severity import DiscreteSeverity, Mbbefd, Severity
from xl_contagion.tables.headers import BAND, LIMIT, LOSS, LOWER, UPPER
from xl_contagion_udfs.cells import VALUE, CellError, code_for
from xl_contagion_udfs.cells.results import Noted
from xl_contagion_udfs.cells.scan import Range
from xl_contagion_udfs.data.own_headers import account_for_the_rest, require_one_scale, take_by_header
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.roles import require_one_currency
from xl_contagion_udfs.data.schemas import bands
from xl_contagion_udfs.data.schemas.losses import as_none
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema

SUM_INSURED, AVERAGE, TOTAL, RISKS = "sum insured", "average sum insured", "total sum insured", "number of risks"
PREMIUM, LOSS_RATIO, DEDUCTIBLE, C = "premium", "loss ratio", "deductible", "curve's c"
AMOUNT, FACTOR = "amount", "factor"

SWISS_RE = {"y1": 1.5, "y2": 2.0, "y3": 3.0, "y4": 4.0, "lloyds": 5.0, "lloyd's": 5.0}
_LARGEST_LOSS_RATIO = 5.0  # if the median is above it, the figures are percentages
_BLANK = -1.0  # of a figure that a band without risks may lack

_SIZE = r"(sums? insured|insured values?|si|tsi|tiv|mpl|pml|eml)"
_OF_A_BAND = rf"(({_SIZE}|limit|band) )*"
_HEADERS = {
    LOWER: rf"{_OF_A_BAND}(from|lower( \w+)?|min(imum)?)( {_SIZE})?",
    UPPER: rf"{_OF_A_BAND}((up )?to|upper( \w+)?|max(imum)?)( {_SIZE})?",
    AVERAGE: rf"(average|avg\.?|mean) {_SIZE}",
    TOTAL: rf"(total|aggregate|sum of) {_SIZE}",
    SUM_INSURED: _SIZE,
    LIMIT: r"((policy|occurrence|average|avg\.?) )*limits?",
    DEDUCTIBLE: r"((policy|average|avg\.?) )*(deductibles?|attachment( point)?|sir|excess)",
    RISKS: r"((number|no\.?|count) (of )?)?(risks|policies|locations)|(risk|policy) count|count|number",
    LOSS_RATIO: r"((expected|gross|ultimate) )*loss ratio|e?lr",
    LOSS: r"expected ((annual|gross|net) )*(loss(es)?|claims? cost)|loss cost|(risk|pure) premium|el|aal",
    PREMIUM: r"((gross|net|subject|written|earned|total|annual) )*premiums?( income)?|gwp|e?gnpi|epi",
    C: r"((exposure|swiss re) )?curve( (c|name|type))?|c",
}
_AMOUNTS = (LOWER, UPPER, BAND, AVERAGE, TOTAL, SUM_INSURED, LIMIT, DEDUCTIBLE, LOSS, PREMIUM)
_MATTERS = r"\b(pml|mpl|eml|curves?|deduct\w*|attach\w*)\b"


def _find_roles(table: DataTable) -> None:
    take_by_header(table, _HEADERS, in_percent=[LOSS_RATIO])
    for at in [at for at in table.free if bands.holds_bands(table.plain()[at])][:1]:
        table.roles[BAND] = at
    table.needs, has_premiums = (), PREMIUM in table and LOSS_RATIO in table
    if LOSS not in table and not has_premiums:
        take_by_header(table, {LOSS: r"(annual )?loss(es)?"})
    if LOSS not in table and not has_premiums:
        raise CellError(VALUE, f"{table.name} needs a column Expected loss, or the columns Premium and Loss ratio")
    for role in (PREMIUM, LOSS_RATIO) if LOSS in table else ():
        table.roles.pop(role, None)
    if TOTAL in table and RISKS not in table:
        del table.roles[TOTAL]
    if not table.roles.keys() & {SUM_INSURED, AVERAGE, TOTAL, LIMIT, UPPER, BAND}:
        raise CellError(VALUE, f"{table.name} needs a column Sum insured or Limit, or bands under From and To")
    if SUM_INSURED in table and table.roles.keys() & {AVERAGE, TOTAL}:
        del table.roles[SUM_INSURED]
    require_one_scale(table, _AMOUNTS)
    account_for_the_rest(table, _MATTERS, "keep one column for the size of a risk, one Deductible and one Curve")


PROFILE = Schema(
    RowKind.CLASS,
    needs=(LOSS,),
    orders=(Order((SUM_INSURED, LOSS), lambda sizes, losses: sizes.is_numeric and losses.is_numeric),),
    wanted="needs a row for each band, under headers such as Sum insured and Expected loss",
    blanks={LOWER: 0.0, UPPER: math.inf, LIMIT: 0.0, DEDUCTIBLE: 0.0}
    | dict.fromkeys((C, LOSS, PREMIUM, LOSS_RATIO, RISKS, TOTAL, AVERAGE), _BLANK),
    words={UPPER: bands.no_upper_end, LIMIT: as_none, DEDUCTIBLE: as_none, C: lambda cell: SWISS_RE.get(cell.lower())},
    never_summed=(AVERAGE, LOSS_RATIO, DEDUCTIBLE, C),
    before=_find_roles,
)


def read_profile(rows: Range, name: str, curve: Severity | None) -> Noted[list[Band]]:
    """A band's own c goes before the `curve`."""
    table = read_table(rows, name, PROFILE)
    if table.doubtful_total is not None:
        advice = "label it Total if it is one, or else move it up"
        raise CellError(VALUE, f"{table.word} {table.doubtful_total} of {name} is the sum of the rest: {advice}")
    _leave_out_empty_bands(table)
    require_one_currency(table, table[LOSS if LOSS in table else PREMIUM])
    none, found = np.zeros(len(table)), []
    columns = [table.figures.get(C, none + _BLANK), _expected_losses(table), _sums_insured(table)]
    columns += [table.figures.get(role, none) for role in (LIMIT, DEDUCTIBLE)]
    curves: dict[float, Severity | None] = {_BLANK: curve}
    for row, (c, loss, *terms) in enumerate(np.column_stack(columns).tolist()):
        try:
            if (own := curves[c] if c in curves else curves.setdefault(c, Mbbefd.swiss_re(c))) is None:
                raise CellError(VALUE, f"{table.where(row)} has no curve: give one, such as 3 or mbbefd(c=3)")
            if terms[0] == math.inf:
                raise CellError(VALUE, f"the band in {table.where(row)} is open: close it, or add Average sum insured")
            found.append(Band(loss, own, *terms))
        except ContagionError as error:
            raise CellError(code_for(error), f"{table.where(row)}: {error}") from None
    return Noted(found, table.notes)


def _leave_out_empty_bands(table: DataTable) -> None:
    """Any other band needs all its figures. The ends are settled first, as they may hang on the neighbours."""
    if {UPPER, BAND} & table.roles.keys():
        table.figures[LOWER], table.figures[UPPER] = bands.ends_of(table)
    money = table[role := LOSS if LOSS in table else PREMIUM]
    has_no_risks = np.all([table.figures[one] <= 0 for one in (role, RISKS, TOTAL) if one in table], axis=0)
    is_empty = (table.figures[role] == 0) | (money.is_blank & has_no_risks & (UPPER in table.figures))
    for needed in table.roles.keys() & {LOSS, PREMIUM, LOSS_RATIO, RISKS, TOTAL, AVERAGE}:
        for row in np.flatnonzero(table[needed].is_blank & ~is_empty)[:1].tolist():
            raise CellError(VALUE, f"the {needed} in {table.where(row)} is blank: enter it, even if it is 0")
    if is_empty.all():
        raise CellError(VALUE, f"no band of {table.name} has an expected loss")
    table.leave_out(is_empty, "no expected loss")


def _expected_losses(table: DataTable) -> Array:
    if LOSS in table:
        return table.figures[LOSS]
    if np.median(ratios := table.figures[LOSS_RATIO]) <= _LARGEST_LOSS_RATIO:
        for row in np.flatnonzero(ratios > 4 * _LARGEST_LOSS_RATIO)[:1].tolist():
            raise CellError(
                VALUE, f"the loss ratio in {table.where(row)} looks like a percentage, and the others do not"
            )
        return table.figures[PREMIUM] * ratios
    for row in np.flatnonzero((ratios > 0) & (ratios <= 1))[:1].tolist():
        raise CellError(VALUE, f"the loss ratio in {table.where(row)} looks like a fraction, and the others do not")
    table.note(f"{table[LOSS_RATIO].title} was read as percentages.")
    return table.figures[PREMIUM] * ratios / 100


def _sums_insured(table: DataTable) -> Array:
    """Of one risk in each row, or 0 where only limits are given."""
    found = table.figures
    if (role := next((one for one in (AVERAGE, TOTAL, SUM_INSURED) if one in found), None)) is None:
        if LIMIT in found:
            return np.zeros(len(table))
        table.note("Each band's risks were taken to lie at its middle.")
        return (found[LOWER] + found[UPPER]) / 2
    given = found[role]
    each = given / np.maximum(found[RISKS], 1) if RISKS in found and role != AVERAGE else given
    if UPPER in found:
        for sizes in (each, given):
            if ((found[LOWER] <= 1.001 * sizes) & (sizes <= 1.001 * found[UPPER])).all():
                return sizes
        advice = "check their units, and give Risks beside a total"
        raise CellError(VALUE, f"{table[role].title} in {table.name} lies outside its bands: {advice}")
    if role == SUM_INSURED and (each != given).any():
        advice = "head it Average sum insured or Total sum insured"
        raise CellError(VALUE, f"{table[role].title} in {table.name} may be that of one risk or of all: {advice}")
    return each


def _first_two(table: DataTable) -> None:
    if len(numeric := [at for at in table.free if table.columns[at].is_numeric]) != 2:
        raise CellError(VALUE, f"{table.name} {CURVE.wanted}")
    table.roles, table.needs = dict(zip((AMOUNT, FACTOR), numeric, strict=True)), ()


CURVE = Schema(
    RowKind.CLAIM,
    needs=(AMOUNT,),
    orders=(Order((AMOUNT, FACTOR), lambda amounts, factors: amounts.is_numeric and factors.is_numeric),),
    wanted="needs two columns: shares of the sum insured and of the loss, or limits and their factors",
    before=_first_two,
)


def read_curve(rows: Range, name: str) -> Noted[DiscreteSeverity]:
    table = read_table(rows, name, CURVE)
    amounts, factors = (table.figures[role].round(12) for role in (AMOUNT, FACTOR))  # as formulas leave them
    if is_in_percent := round(amounts.max(), 9) == 100 and round(factors.max(), 9) in (1, 100):
        table.note(f"In {name}, {table[AMOUNT].title} was read as percentages of the sum insured.")
    try:
        return Noted(from_exposure_curve(amounts / (100 if is_in_percent else 1), factors), table.notes)
    except ContagionError as error:
        raise CellError(code_for(error), f"{name}: {error}") from None
