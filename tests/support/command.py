"""Running the command line, and reading what it wrote."""

from contextlib import closing

import openpyxl
from typer.testing import CliRunner

from tests.support.forms import by_label
from xl_contagion_udfs.cli import app


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def sheet_of(path, name):
    with closing(openpyxl.load_workbook(path, read_only=True)) as book:
        return by_label(list(book[name].iter_rows(min_col=2, values_only=True)))
