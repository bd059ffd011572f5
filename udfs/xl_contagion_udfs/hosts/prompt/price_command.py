"""xl-contagion price: its flags, which go by name to the function that the program gives as the context's `obj`."""

from pathlib import Path
from typing import Annotated, Any

import typer

_DATA, _MODEL, _PREMIUM, _BOOK = "The data", "The model", "The premium", "The workbook"


def _flag(panel: str, metavar: str, words: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=words, rich_help_panel=panel, show_default=False)


def price(
    context: typer.Context,
    claims: Annotated[
        str, typer.Argument(metavar="CLAIMS", help="A .csv file or a workbook, with each claim's date and loss.")
    ],
    layer: Annotated[
        list[str] | None, _flag(_DATA, "TEXT", 'Such as "5m xs 5m" or "25% of 5m xs 5m", once for each layer.')
    ] = None,
    tower: Annotated[
        str | None, _flag(_DATA, "FILE", "The layers as a table, with any reinstatements and aggregate terms.")
    ] = None,
    years: Annotated[
        str | None, _flag(_DATA, "FILE", "By year, any of Exposure, Claims index, Share reported, Development factor.")
    ] = None,
    triangle: Annotated[str | None, _flag(_DATA, "FILE", "Claim counts, to give the shares reported.")] = None,
    date_column: Annotated[str | None, _flag(_DATA, "HEADER", "The header of the claims' dates or years.")] = None,
    loss_column: Annotated[str | None, _flag(_DATA, "HEADER", "The header of the losses.")] = None,
    decimal: Annotated[str | None, _flag(_DATA, "MARK", "A .csv file's decimal mark, if it cannot be told.")] = None,
    encoding: Annotated[str | None, _flag(_DATA, "NAME", "A .csv file's encoding, such as cp1250.")] = None,
    threshold: Annotated[
        str | None, _flag(_MODEL, "AMOUNT", "The least as-if loss, such as 1.2m. By default, where all is complete.")
    ] = None,
    trend: Annotated[str | None, _flag(_MODEL, "RATE", "The yearly growth of a claim, such as 3% or 0.03.")] = None,
    year: Annotated[
        str | None, _flag(_MODEL, "YEAR", "The year to price. By default, that after the last claim.", "--year")
    ] = None,
    family: Annotated[str | None, _flag(_MODEL, "NAME", "The severity's, such as gpd. By default, auto.")] = None,
    b: Annotated[str | None, _flag(_MODEL, "NUMBER", "Your own severity shock, or 0 for none.")] = None,
    exposure_cv: Annotated[str | None, _flag(_MODEL, "RATE", "The CV of the exposure in the year to price.")] = None,
    seed: Annotated[str | None, _flag(_MODEL, "NUMBER", "For the figures that are simulated.")] = None,
    level: Annotated[str | None, _flag(_PREMIUM, "RATE", "The level of the VaR. By default, 99.5%.")] = None,
    loading: Annotated[str | None, _flag(_PREMIUM, "RATE", "The share of the sd that the premium adds.")] = None,
    brokerage: Annotated[str | None, _flag(_PREMIUM, "RATE", "A share of the premium, such as 10%.")] = None,
    expenses: Annotated[str | None, _flag(_PREMIUM, "RATE", "A share of the premium, such as 5%.")] = None,
    output: Annotated[Path | None, _flag(_BOOK, "FILE", "An .xlsx file for the workbook.", "--output", "-o")] = None,
    cedant: Annotated[str, _flag(_BOOK, "TEXT", "For the heading.")] = "",
    currency: Annotated[str, _flag(_BOOK, "TEXT", "For the heading. Nothing is converted.")] = "",
    date: Annotated[str, _flag(_BOOK, "TEXT", "For the heading.")] = "",
) -> None:
    """Price a tower from a listing of claims, and print its warnings. With -o, also write the filled workbook."""
    context.obj(context.params)
