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
from xl_contagion_udfs.data.reader import read_table
from xl_contagion_udfs.data.schemas import bands
from xl_contagion_udfs.data.schemas.events import take_by_header
from xl_contagion_udfs.data.schemas.losses import as_none
from xl_contagion_udfs.data.table import DataTable, Order, RowKind, Schema

SUM_INSURED, AVERAGE, TOTAL, RISKS = "sum insured", "average sum insured", "total sum insured", "number of risks"
PREMIUM, LOSS_RATIO, DEDUCTIBLE, C = "premium", "loss ratio", "deductible", "curve's c"
AMOUNT, FACTOR = "amount", "factor"

SWISS_RE = {"y1": 1.5, "y2": 2.0, "y3": 3.0, "y4": 4.0, "lloyds": 5.0, "lloyd's": 5.0}
_LARGEST_LOSS_RATIO = 5.0  # above it, the figures are percentages

_SIZE = r"(sums? insured|insured values?|si|tsi|tiv|mpl|pml|eml)"
_OF_A_BAND = rf"(({_SIZE}|limit|band) )*"
_HEADERS = {
    LOWER: rf"{_OF_A_BAND}(from|lower( \w+)?|min(imum)?)( {_SIZE})?",
    UPPER: rf"{_OF_A_BAND}((up )?to|upper( \w+)?|max(imum)?)( {_SIZE})?",
    AVERAGE: rf"(average|avg\.?|mean) {_SIZE}",
    TOTAL: rf"(total|aggregate|sum of) {_SIZE}",
    SUM_INSURED: _SIZE,
    LIMIT: r"((policy|occurrence|average|avg\.?) )*limits?",
    DEDUCTIBLE: r"((policy|average|avg\.?) )*(deductible|attachment( point)?|retention|sir|excess)",
    RISKS: r"((number|no\.?|count) (of )?)?(risks|policies|locations)|(risk|policy) count|count|number",
    LOSS_RATIO: r"((expected|gross|ultimate) )*loss ratio ?%?|e?lr ?%?",
    LOSS: r"(expected|annual|gross) .*(loss(es)?|claims)( cost)?|loss(es)?( cost)?|(risk|pure) premium|el|aal",
    PREMIUM: r"((gross|subject|written|earned|total|annual) )*premiums?|gwp|gnpi|epi",
    C: r"((exposure|swiss re) )?curve( c)?|c",
}


def _find_roles(table: DataTable) -> None:
    take_by_header(table, _HEADERS)
    for at in [at for at in table.free if bands.holds_bands(table.plain()[at])][:1]:
        table.roles[BAND] = at
    table.needs = ()
    if LOSS not in table and not (PREMIUM in table and LOSS_RATIO in table):
        raise CellError(VALUE, f"{table.name} needs a column Expected loss, or the columns Premium and Loss ratio")
    if not table.roles.keys() & {SUM_INSURED, AVERAGE, LIMIT, UPPER, BAND} and not (TOTAL in table and RISKS in table):
        raise CellError(VALUE, f"{table.name} needs a column Sum insured or Limit, or bands under From and To")


PROFILE = Schema(
    RowKind.CLAIM,
    needs=(LOSS,),
    orders=(Order((SUM_INSURED, LOSS), lambda sizes, losses: sizes.is_numeric and losses.is_numeric),),
    wanted="needs a row for each band, under headers such as Sum insured and Expected loss",
    blanks={LOWER: 0.0, UPPER: math.inf, LIMIT: 0.0, DEDUCTIBLE: 0.0, C: -1.0},
    words={UPPER: bands.no_upper_end, LIMIT: as_none, DEDUCTIBLE: as_none, C: lambda cell: SWISS_RE.get(cell.lower())},
    before=_find_roles,
)


def read_profile(rows: Range, name: str, curve: Severity | None) -> Noted[list[Band]]:
    """A band's own c goes before the `curve`."""
    table = read_table(rows, name, PROFILE)
    none, found = np.zeros(len(table)), []
    columns = (
        _expected_losses(table),
        _sums_insured(table),
        *(table.figures.get(one, none) for one in (LIMIT, DEDUCTIBLE)),
    )
    curves: dict[float, Severity | None] = {-1.0: curve}
    for row, (c, loss, *terms) in enumerate(np.column_stack([table.figures.get(C, none - 1), *columns]).tolist()):
        try:
            if not loss:
                continue
            if (own := curves[c] if c in curves else curves.setdefault(c, Mbbefd.swiss_re(c))) is None:
                raise CellError(VALUE, f"{table.where(row)} has no curve: give one, such as 3 or mbbefd(c=3)")
            if terms[0] == math.inf:
                raise CellError(VALUE, f"the band in {table.where(row)} is open: close it, or add Average sum insured")
            found.append(Band(loss, own, *terms))
        except ContagionError as error:
            raise CellError(code_for(error), f"{table.where(row)}: {error}") from None
    return Noted(found, table.notes)


def _expected_losses(table: DataTable) -> Array:
    if LOSS in table:
        return table.figures[LOSS]
    if is_in_percent := (ratios := table.figures[LOSS_RATIO]).max() > _LARGEST_LOSS_RATIO:
        table.note(f"{table[LOSS_RATIO].title} was read as percentages.")
    return table.figures[PREMIUM] * ratios / (100 if is_in_percent else 1)


def _sums_insured(table: DataTable) -> Array:
    """Of one risk in each row, or 0 where only limits are given."""
    found, has_bands = table.figures, bool({UPPER, BAND} & table.roles.keys())
    if AVERAGE in found:
        return found[AVERAGE]
    lower, upper = bands.ends_of(table) if has_bands else (np.zeros(len(table)),) * 2
    if (role := next((one for one in (TOTAL, SUM_INSURED) if one in found), None)) is None:
        if has_bands and LIMIT not in found:
            table.note("Each band's risks were taken to lie at its middle.")
        return (lower + upper) / 2 * (LIMIT not in found)
    given = found[role]
    each = given / np.maximum(found.get(RISKS, np.ones(len(table))), 1)
    if has_bands:
        for sizes in (each, given):
            if ((sizes == 0) | ((lower <= 1.001 * sizes) & (sizes <= 1.001 * upper))).all():
                return sizes
        raise CellError(VALUE, f"{table[role].title} in {table.name} lies outside its bands, also for each risk")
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
