"""The hidden sheet Workings. The other sheets order their blocks here, and it is written last."""

from collections.abc import Callable, Mapping, Sequence

from xlsxwriter.utility import xl_col_to_name

from xl_contagion_udfs.sheets.house_style import SECTION, Book, Sheet

NAME = "Workings"


class Workings:
    """Each block has a title, and starts in column B below the one before."""

    def __init__(self) -> None:
        self.top = 4  # the first row of the next block
        self._writers: list[Callable[[Sheet], None]] = []

    def rows(self, title: str, rows: Sequence[Sequence[object]]) -> None:
        top = self._room(title, len(rows))

        def write(sheet: Sheet) -> None:
            for row, contents in enumerate(rows, top):
                sheet.across(f"B{row}", contents)

        self._writers.append(write)

    def figures(self, title: str, formulas: Mapping[str, str]) -> None:
        """Each gets its defined name."""
        for row, name in enumerate(formulas, self.top):
            self.define(name, f"C{row}")
        self.rows(title, [(name, f"={formula}") for name, formula in formulas.items()])

    def array(self, name: str, formula: str, rows: int, columns: int) -> None:
        top = self._room(name, rows)
        self._writers.append(lambda sheet: sheet.array(f"B{top}", f"={formula}", [[{}] * columns] * rows))
        self.define(name, f"B{top}:{xl_col_to_name(columns)}{top + rows - 1}")

    def points(self, title: str, points: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
        """The columns for a chart, from each point's condition and figures.

        A chart would draw a blank as 0, so a point that is not there repeats the one before, or the first that is.
        """
        top, width = self.top, len(points[0][1])
        last, columns = top + len(points) - 1, [xl_col_to_name(2 + at) for at in range(2 * width)]
        rows = []
        for row, (condition, figures) in enumerate(points, top):
            drawn = []
            for at in columns[:width]:
                first = f"IFERROR(INDEX({at}{top}:{at}{last},MATCH(1,B{top}:B{last},0)),1)"
                before = f"{columns[width + columns.index(at)]}{row - 1}" if row > top else first
                drawn.append(f"=IF(B{row}=1,{at}{row},{before})")
            found = [f'=IF(B{row}=1,{figure},"")' for figure in figures]
            rows.append([f"=IFERROR(IF({condition},1,0),0)", *found, *drawn])
        self.rows(title, rows)
        return [f"{NAME}!{at}{top}:{at}{last}" for at in columns[width:]]

    def define(self, name: str, cells: str) -> None:
        self._writers.append(lambda sheet: sheet.define(name, cells))

    def define_formula(self, name: str, formula: str) -> None:
        self._writers.append(lambda sheet: sheet.book.file.define_name(name, f"={formula}"))

    def add_to(self, book: Book) -> None:
        sheet = book.sheet(NAME, "The functions' results, and what the other sheets share", [24, *[14] * 26])
        for write in self._writers:
            write(sheet)
        sheet.page.hide()

    def _room(self, title: str, rows: int) -> int:
        top = self.top
        self._writers.append(lambda sheet: sheet.put(f"B{top - 1}", title, SECTION))
        self.top += rows + 2
        return top
