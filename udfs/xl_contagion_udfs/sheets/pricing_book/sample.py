"""What is left of the sample, so that none of it acts unseen on a user's claims."""

import datetime

from xl_contagion_udfs import samples
from xl_contagion_udfs.cells.values import Rows
from xl_contagion_udfs.data.years import DAY_ZERO
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs
from xl_contagion_udfs.sheets.pricing_book.inputs import term_cell
from xl_contagion_udfs.sheets.pricing_book.pasted import FIRST_ROW, area_of
from xl_contagion_udfs.sheets.pricing_book.workings import Workings

_SIMULATED = "SIMULATED DATA, for illustration only."
_COMMON = (1, 100, 1000)  # a user's own table may well have these where the sample does
_FIGURES_BY_CHANCE, _LOSSES_BY_CHANCE = 2, 10  # so many may equal the sample's without being left over
_LISTING = "Claims!$A$1:$L$1000"


def add_sample_guard(workings: Workings, inputs: PricingInputs) -> None:
    """The sample's years act only on the sample's claims. Mixed with a user's own years, they stop the price."""
    if not inputs.is_sample:
        none = {"Sample_claims": "0", "Sample_mixed": "0", "Years_in_use": "1", "Sample_refusal": '""'}
        title = samples.CLAIMS.read_text(encoding="utf-8").partition(",")[0]  # the sample's file may have been priced
        label = f'IF(COUNTIF({_LISTING},"{title}")>0,"{_SIMULATED}","")'
        workings.figures("This workbook is not the template", none | {"Data_status": label})
        return
    years = inputs.years or []
    layers = "&".join(
        f"IF(AND({term_cell(at, 'Limit')}={one.limit:.15g},{term_cell(at, 'Attachment')}={one.attachment:.15g}),"
        f'", {at + 1}","")'
        for at, one in enumerate(inputs.tower)
    )
    figures = _claims_left(workings, inputs.claims[1:]) | _years_left(workings, years, area_of("Years", years))
    mixed = '"The sheet Claims still has "&Sample_claims&" SIMULATED claims, and they are in the price: clear them."'
    unused = (
        'IF(Sample_years=1,"The sheet Years still holds the sample, so it is not used: all years count alike. ","")'
    )
    tower = 'IF(Sample_layers="","","These layers are still the sample\'s: "&Sample_layers&".")'
    refusal = (
        '"No price: the sheet Years mixes your figures with the sample\'s "&Sample_columns&". Clear or replace those."'
    )
    figures |= {
        "Sample_layers": f'IFERROR(MID({layers},3,99),"")',
        "Years_in_use": "IF(AND(Sample_years=1,Is_sample=0),0,1)",
        "Sample_refusal": f'IF(AND(Is_sample=0,Sample_years=0,Sample_columns<>""),{refusal},"")',
        "Data_status": f'IF(Sample_mixed=1,{mixed},IF(Sample_claims>0,"{_SIMULATED}",TRIM({unused}&{tower})))',
    }
    workings.figures("What is left of the sample", figures)


def _claims_left(workings: Workings, claims: Rows) -> dict[str, str]:
    """In any order of the rows. The losses alone are looked for too, as a paste may cover just the dates."""
    top, rows = workings.top, []
    for row, (date, loss) in enumerate(claims, top):
        day = (date - DAY_ZERO).days if isinstance(date, datetime.date) else date
        with_date = f"COUNTIFS(INDEX({_LISTING},0,2),B{row},INDEX({_LISTING},0,3),C{row})"
        rows.append([day, loss, f"=IFERROR({with_date},0)", f"=IFERROR(MIN(COUNTIF({_LISTING},C{row}),1),0)"])
    workings.rows("The sample's claims, and whether each is still there with its date, or at all", rows)
    pairs, losses = (f"SUM({at}{top}:{at}{top + len(claims) - 1})" for at in "DE")
    return {
        "Sample_claims": f"MAX({pairs},IF({losses}>{_LOSSES_BY_CHANCE},{losses},0))",
        "Sample_mixed": "IF(AND(Sample_claims>0,Listing_cells>2*Sample_claims+2),1,0)",
        "Is_sample": f"IF(Sample_claims>{len(claims) // 2},1,0)",
    }


def _years_left(workings: Workings, years: Rows, area: str) -> dict[str, str]:
    """Figure by figure, since a user may well replace the exposures and forget the index."""
    header, *body = years
    top, rows = workings.top, []
    for row, cells in enumerate(body, FIRST_ROW + 1):
        same = [f"=IFERROR(IF(INDEX({area},{row},{at})={cell},1,0),0)" for at, cell in enumerate(cells, 2) if cell]
        rows.append(same)
    workings.rows("Which figures of the sample's years are still there", rows)
    places = {
        (row, column): (f"{'BCDEF'[place]}{top + row}", cell)
        for row, cells in enumerate(body)
        for place, (column, cell) in enumerate((column, cell) for column, cell in enumerate(cells) if cell)
    }
    telling = {place: address for place, (address, cell) in places.items() if cell not in _COMMON}
    columns = [
        f'IF(SUM({",".join(cells)})>{_FIGURES_BY_CHANCE},", {title}","")'
        for at, title in enumerate(header)
        if at and (cells := [address for (_, column), address in telling.items() if column == at])
    ]
    whole_rows = [
        f"MIN({','.join(cells)})"
        for at in range(len(body))
        if len(cells := [address for (row, _), address in telling.items() if row == at]) > _FIGURES_BY_CHANCE
    ]
    by_column, count = f"MID({'&'.join(columns)},3,99)", len(places)
    return {
        "Sample_years": f"IF(AND(SUM(B{top}:F{top + len(body) - 1})={count},COUNT({area})={count}),1,0)",
        "Sample_columns": f'IF({by_column}<>"",{by_column},IF(SUM({",".join(whole_rows)})>0,"rows",""))',
    }
