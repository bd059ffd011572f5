"""A request's price, from the worksheet functions that the workbook calls too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xl_contagion.pricing.ranks import LOW, MEDIUM, Caution, ranked
from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs.cells import NUM, CellError, journal
from xl_contagion_udfs.cells.results import whole_texts
from xl_contagion_udfs.cells.values import error_in
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.prompt.price_request import Request

COLUMNS = "burning_cost", "expected", "low", "high", "quantile", "premium", "rate_on_line"

_BASIS = "year", "exposure", "threshold", "listed", "claims", "years", "family", "count_mean", "c", "b", "level"
_TERMS = "Limit", "Attachment", "Share", "Aggregate deductible", "Aggregate limit", "Reinstatements"


@dataclass(frozen=True)
class Figures:
    """A row for each layer, and for several their total. A figure that does not exist is None, and a note says why."""

    rows: list[dict[str, float | None]]
    basis: dict[str, Any]
    warnings: tuple[str, ...]


def figures_of(request: Request) -> Figures:
    """It raises CellError where there is no price."""
    settings = [list(setting) for setting in request.settings.items()] or None
    arguments = request.claims, _tower_rows(request.layers), request.years, settings
    notes = list(request.notes)

    def call(function: str, item: str | None) -> Any:
        moment = journal.mark()
        result = CATALOGUE[function](*arguments, item, request.triangle)
        if code := error_in(result):
            raise CellError(code, next(one.reason for one in journal.since(moment) if one.kind == code))
        return result

    def figure(item: str) -> float | None:
        try:
            return call("PRICE_TOWER", item)
        except CellError as error:
            if error.code != NUM:
                raise
            notes.append(Caution(f"Left blank: {error}.", LOW if item.endswith("rate_on_line") else MEDIUM))
            return None

    basis = {label: call("PRICE_TOWER", label) for label in _BASIS}
    labels = [f"layer_{number}" for number in range(1, len(request.layers) + 1)] + ["total"] * (len(request.layers) > 1)
    rows = [{column: figure(f"{label}_{column}") for column in COLUMNS} for label in labels]
    for label, row in zip(labels, rows, strict=True):
        is_there = row["quantile"] is not None
        row["standard_error"] = (figure(f"{label}_quantile_standard_error") or None) if is_there else None
    with whole_texts():
        warnings = [Caution(text, rank) for _, rank, text in call("PRICE_WARNINGS", None)[1:]]
    return Figures(rows, basis, ranked((*warnings, *notes)))


def _tower_rows(layers: Sequence[TowerLayer]) -> list[list[Any]]:
    rows: list[list[Any]] = [[*_TERMS, "Reinstatement rate"]]
    for layer in layers:
        reinstatements = None if layer.reinstatements == math.inf else layer.reinstatements
        on_each_claim = layer.limit or "unlimited", layer.attachment, layer.share
        on_total = layer.agg_deductible, layer.agg_limit, reinstatements, f"{100 * layer.reinstatement_rate:.15g}%"
        rows.append([*on_each_claim, *on_total])
    return rows
