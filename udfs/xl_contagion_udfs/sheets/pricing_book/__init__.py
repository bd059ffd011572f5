"""The pricing workbook: from a listing of claims to the price of a tower."""

from xl_contagion_udfs.sheets.house_style import Book
from xl_contagion_udfs.sheets.pricing_book.about import add_about
from xl_contagion_udfs.sheets.pricing_book.checks import add_pricing_checks
from xl_contagion_udfs.sheets.pricing_book.evidence import add_as_if, add_backtest, add_sensitivity
from xl_contagion_udfs.sheets.pricing_book.given import PricingInputs
from xl_contagion_udfs.sheets.pricing_book.inputs import add_inputs
from xl_contagion_udfs.sheets.pricing_book.layers import add_layers
from xl_contagion_udfs.sheets.pricing_book.pasted import add_pasted_sheets, add_ranges_read
from xl_contagion_udfs.sheets.pricing_book.results import Results, add_results
from xl_contagion_udfs.sheets.pricing_book.sample import add_sample_guard
from xl_contagion_udfs.sheets.pricing_book.summary import add_summary
from xl_contagion_udfs.sheets.pricing_book.tail import add_tail
from xl_contagion_udfs.sheets.pricing_book.workings import Workings

__all__ = ["PricingInputs", "build_pricing_book"]


def build_pricing_book(book: Book, inputs: PricingInputs) -> None:
    results, workings = Results(inputs.room_for_layers), Workings()
    add_about(book)
    add_inputs(book, inputs)
    add_pasted_sheets(book, inputs)
    add_summary(book, results)
    add_layers(book, results)
    add_results(workings, results)
    add_as_if(book, results, workings)
    add_sensitivity(book, results)
    add_tail(book, results, workings)
    add_backtest(book, results)
    add_ranges_read(workings, inputs)
    add_sample_guard(workings, inputs)
    add_pricing_checks(book, results)
    workings.add_to(book)
    if not inputs.is_sample:
        book.file.get_worksheet_by_name("Summary").activate()
