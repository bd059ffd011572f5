"""The sheet Checks: that there is a price, that its tables agree, and that all the data was read."""

from xl_contagion_udfs.sheets.checks_sheet import Check, add_checks
from xl_contagion_udfs.sheets.house_style import Book
from xl_contagion_udfs.sheets.pricing_book.results import Results


def add_pricing_checks(book: Book, results: Results) -> None:
    price, as_if = results.price, results.as_if

    def gap(label: str, one: str, other: str, source: str, condition: str = "TRUE") -> Check:
        """Without a price it fails. Where the figures do not exist, there is nothing to differ."""
        relative = f"IF({condition},ROUND((({one})-({other}))/MAX(ABS({other}),Fitted_largest/1000),9),0)"
        return Check(label, "0.000000", f'=IF(Has_price=1,IFERROR({relative},"error"),"no price")', source)

    def summed(label: str, item: str) -> Check:
        layers = "+".join(f"N({price.cell(one, item)})" for one in results.layers)
        return gap(label, layers, price.cell("total", item), "Relative difference", price.has("total", item))

    burning = {label: price.cell(label, "burning_cost") for label in ("gross", "net", "total")}
    reported = "*".join(as_if.cell("total", item) for item in ("exposure", "share_reported"))
    from_years = f"{as_if.cell('total', 'total')}/({reported})*Fitted_exposure"
    tables = (price, results.warnings, as_if, results.sensitivity, results.tail, results.backtest)
    errors = "+".join(f"SUMPRODUCT(--ISERROR({table.name}))" for table in tables)
    checks = [
        Check("There is a price", "1", "=Has_price", "If not, the Summary has the reason"),
        Check(
            "Errors in the functions' results", "0", f"=0*First_row+{errors}", "They are on the hidden sheet Workings"
        ),
        summed("The layers' expected losses, less the tower's", "expected"),
        summed("The layers' premiums, less the tower's", "premium"),
        gap(
            "Burning cost: net and tower, less gross",
            f"{burning['net']}+{burning['total']}",
            burning["gross"],
            "Relative difference",
        ),
        gap(
            "Burning cost: from the years, less the tower's",
            from_years,
            burning["total"],
            "Relative difference",
            "Has_years=1",
        ),
        Check("Simulated claims among your own", "0", "=Sample_mixed*Sample_claims", "Clear them before pasting"),
        *(
            Check(f"{name}: cells that are not read", "0", f"={name}_unread", "Start the table at B4")
            for name in ("Claims", "Years", "Triangle")
        ),
        Check("Day number of 1 January 2000", "36526", "=DATE(2000,1,1)", "The 1904 date system would shift the years"),
    ]
    remark = (
        "These test the workbook, and not the model: for that, read the warnings. If one fails, do not use the price."
    )
    verdicts = add_checks(book, remark, checks, expected_name="Should be")
    book.file.define_name("Check_results", f"={verdicts}")
