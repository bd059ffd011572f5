"""xl-contagion price: from its flags to the printed page, and to what fills the workbook."""

import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from xl_contagion_udfs.cells import CellError
from xl_contagion_udfs.files import UserError
from xl_contagion_udfs.hosts.prompt.price_figures import COLUMNS, Figures, figures_of
from xl_contagion_udfs.hosts.prompt.price_page import page_lines
from xl_contagion_udfs.hosts.prompt.price_request import Request, input_files, read_request
from xl_contagion_udfs.hosts.prompt.price_wording import as_reason

if TYPE_CHECKING:
    from xl_contagion_udfs.sheets.house_style import Book

NARROWEST, WIDEST = 80, 100


@dataclass(frozen=True)
class Priced:
    request: Request
    figures: Figures

    @property
    def amounts(self) -> list[float]:
        """Those that were printed, which the workbook must hold too."""
        return [figure for row in self.figures.rows for column in COLUMNS if (figure := row[column]) is not None]

    def build(self, book: "Book") -> None:
        from xl_contagion_udfs.sheets.pricing_book import PricingInputs, build_pricing_book  # slow to load

        given = self.request
        years, triangle = (None if table is None else table.tolist() for table in (given.years, given.triangle))
        heading = given.cedant, given.currency, given.date
        inputs = PricingInputs(given.claims.tolist(), given.layers, years, triangle, given.settings, *heading)
        try:
            build_pricing_book(book, inputs)
        except CellError as error:
            raise UserError(f"The workbook was not written. {as_reason(str(error))}") from None


def workbook_path(flags: Mapping[str, Any]) -> Path | None:
    """Checked before the work starts."""
    if flags["output"] is None:
        return None
    output = Path(flags["output"])
    if output.exists() and any(path.exists() and output.samefile(path) for path in input_files(flags)):
        raise UserError(f"-o must be another file than {output}, which is an input and is never changed.")
    if output.suffix.lower() != ".xlsx":
        raise UserError("-o names a workbook, so it must end in .xlsx.")
    return output


def print_price(flags: Mapping[str, Any]) -> Priced:
    """The warnings go to the output too, so that a price that is saved to a file keeps them."""
    try:
        request = read_request(flags)
        figures = figures_of(request)
    except CellError as error:
        raise UserError(as_reason(str(error))) from None
    width = min(max(shutil.get_terminal_size().columns, NARROWEST), WIDEST) if sys.stdout.isatty() else WIDEST
    print("\n".join(page_lines(request, figures, width)), flush=True)
    return Priced(request, figures)
