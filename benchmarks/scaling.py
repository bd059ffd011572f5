"""What ten times the input costs, for each way that it comes in."""

import datetime
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xlsxwriter

import xl_contagion_udfs
from benchmarks.timing import print_table
from xl_contagion.notation import parse
from xl_contagion_udfs.hosts.prompt.csv_file import Dialect
from xl_contagion_udfs.hosts.prompt.references import value_of

SIZES = (10_000, 100_000, 1_000_000)

Work = Callable[[], object]


def _claims(size: int) -> list[tuple[datetime.date, float]]:
    random, first = np.random.default_rng(size), datetime.date(2010, 1, 1)
    days, losses = random.integers(0, 5478, size).tolist(), random.lognormal(9, 1.3, size).round(2).tolist()
    return [(first + datetime.timedelta(day), loss) for day, loss in zip(days, losses, strict=True)]


def _calibration(path: Path) -> Work:
    return lambda: float(xl_contagion_udfs.SHOCK_CALIBRATE(value_of(str(path), Dialect()), "lognormal", None, "c"))


def plain_csv(size: int, folder: Path) -> Work:
    (path := folder / "plain.csv").write_text(
        "Date,Loss\n" + "".join(f"{day},{loss}\n" for day, loss in _claims(size)), "utf-8"
    )
    return _calibration(path)


def continental_csv(size: int, folder: Path) -> Work:
    marks = str.maketrans(",.", ".,")
    lines = (f"{day:%d.%m.%y};{f'{loss:,.2f}'.translate(marks)} \u20ac\n" for day, loss in _claims(size))
    (path := folder / "continental.csv").write_text("Date;Loss\n" + "".join(lines), "cp1252")
    return _calibration(path)


def workbook(size: int, folder: Path) -> Work:
    with xlsxwriter.Workbook(path := folder / "book.xlsx", {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([("Date", "Loss"), *_claims(size)]):
            sheet.write_row(number, 0, row)
    return _calibration(path)


def pricing(size: int, folder: Path) -> Work:
    rows = [[day.year, loss] for day, loss in _claims(size)]
    return lambda: float(xl_contagion_udfs.PRICE_MODEL(rows, trend=0.03, item="c"))


def model_text(size: int, folder: Path) -> Work:
    amounts = size // 10
    return partial(parse, f"discrete(values={[at + 0.5 for at in range(amounts)]}, probs={[1 / amounts] * amounts})")


CASES = {
    "`SHOCK_CALIBRATE` of a plain .csv file": plain_csv,
    "The same with semicolons, euros and short years": continental_csv,
    "The same from an .xlsx file": workbook,
    "`PRICE_MODEL`, with its nine severity fits": pricing,
    "Model text, with a tenth as many amounts": model_text,
}


def rows() -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, prepare in CASES.items():
            seconds = []
            for size in (1000, *SIZES):  # the first loads the modules
                work, start = prepare(size, Path(folder)), time.perf_counter()
                work()
                seconds.append(time.perf_counter() - start)
            _, small, medium, large = seconds
            yield [
                name,
                *(f"{one:.2g} s" for one in (small, medium, large)),
                f"{medium / small:.1f}",
                f"{large / medium:.1f}",
            ]


if __name__ == "__main__":
    print_table(("Case", *(f"{size:,} rows" for size in SIZES), "First ratio", "Second"), rows())
