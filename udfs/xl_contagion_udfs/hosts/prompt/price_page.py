"""A price as a page of plain text: the tower, its basis and its warnings."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from decimal import Decimal

from xl_contagion.pricing.ranks import rank_of, written
from xl_contagion.reinsurance import TowerLayer
from xl_contagion_udfs.data.table import listed
from xl_contagion_udfs.hosts.prompt.layout import GAP
from xl_contagion_udfs.hosts.prompt.price_figures import COLUMNS, Figures
from xl_contagion_udfs.hosts.prompt.price_request import Request
from xl_contagion_udfs.hosts.prompt.price_wording import in_flags

_BLANK = "-"
_UNITS = (("bn", 9), ("m", 6), ("k", 3))
_SCALES = (("", 1.0), ("thousands", 1e3), ("millions", 1e6), ("billions", 1e9))
_LEAST_DIGITS = 3
_CLEARLY_BELOW = 0.999
_LOADINGS = "loading", "brokerage", "expenses"


def page_lines(request: Request, figures: Figures, width: int) -> Iterator[str]:
    """No line reaches `width`, as a Windows console would add an empty one after it."""

    def wrapped(text: str, label: str = "") -> list[str]:
        return textwrap.wrap(
            text, width - 1, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False
        )

    unit, table = _fitted_table(request.layers, figures, width)
    yield from wrapped(_heading(request, figures, unit))
    yield from ("", *table, "")
    sentences = *_terms(request.layers, figures), _basis(request, figures), _premium(request)
    for sentence in (*sentences, *_below_expected(request.layers, figures)):
        yield from wrapped(sentence)
    yield from ("", "Warnings" if figures.warnings else "No warnings.")
    for warning in figures.warnings:
        yield from wrapped(in_flags(warning), rank_of(warning).ljust(8))


def layer_in_words(layer: TowerLayer) -> str:
    share = f"{_percent(layer.share)} of " * (layer.share != 1)
    return f"{share}{_short(layer.limit) if layer.limit else 'unlimited'} xs {_short(layer.attachment)}"


def _short(amount: float) -> str:
    """As a slip has it, such as 2.5m, but never rounded."""
    exact = Decimal(f"{amount:.15g}")
    for unit, power in _UNITS:
        if amount >= max(10**power, 10_000) and (scaled := exact.scaleb(-power)) == round(scaled, 2):
            return f"{scaled.normalize():f}{unit}"
    return written(amount, 15)


def _percent(rate: float) -> str:
    return f"{written(100 * rate, 8)}%" if rate >= 0 else f"-{_percent(-rate)}"


def _heading(request: Request, figures: Figures, unit: str) -> str:
    money = " of ".join(filter(None, (unit, request.currency)))
    title = f"Price for {figures.basis['year']:.0f} from {request.name}" + f", in {money}" * bool(money)
    return " | ".join(filter(None, (request.cedant, title, request.date)))


def _fitted_table(layers: Sequence[TowerLayer], figures: Figures, width: int) -> tuple[str, list[str]]:
    """In the smallest unit that fits, and failing that with each layer's words on a line of their own."""
    for is_stacked in (False, True):
        for unit, scale in _SCALES:
            lines = _table(layers, figures, scale, is_stacked)
            if max(map(len, lines)) < width:
                return unit, lines
    return "", _table(layers, figures, 1.0, False)


def _table(layers: Sequence[TowerLayer], figures: Figures, scale: float, is_stacked: bool) -> list[str]:
    amounts = [[row[column] for column in COLUMNS[:-1]] for row in figures.rows]
    # One number of decimals for all, by the cheapest layer, unless that is next to nothing beside the dearest.
    costs = [cost / scale for row in figures.rows if (cost := row["expected"] or row["premium"])] or [1.0]
    decimals = max(_LEAST_DIGITS - 1 - math.floor(math.log10(max(min(costs), max(costs) / 1e4))), 0)
    names = [f"{number} {layer_in_words(layer)}" for number, layer in enumerate(layers, 1)]
    names = [*names, "Total"][: len(amounts)]
    rows = [
        ["", "Burning", "Expected", "90% range", "90% range", "VaR", "", "Rate on"],
        ["Layer", "cost", "loss", "from", "to", _percent(figures.basis["level"]), "Premium", "line"],
    ]
    for name, row, found in zip(names, amounts, figures.rows, strict=True):
        texts = [_BLANK if amount is None else _rounded(amount / scale, decimals) for amount in row]
        rate = _BLANK if found["rate_on_line"] is None else f"{_rounded(100 * found['rate_on_line'], 2)}%"
        rows.append(["" if is_stacked and name != "Total" else name, *texts, rate])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [GAP.join([name.ljust(first), *map(str.rjust, texts, widths)]).rstrip() for name, *texts in rows]
    if is_stacked:
        for place in reversed(range(len(layers))):
            lines.insert(2 + place, names[place])
    return lines


def _rounded(figure: float, decimals: int) -> str:
    """What is not nothing never shows as 0."""
    return f"<{10**-decimals:.{decimals}f}" if figure > 0 and not round(figure, decimals) else f"{figure:,.{decimals}f}"


def _terms(layers: Sequence[TowerLayer], figures: Figures) -> Iterator[str]:
    for number, layer in enumerate(layers, 1):
        named = (("deductible", layer.agg_deductible), ("limit", layer.agg_limit))
        terms = [f"an aggregate {name} of {_short(amount)}" for name, amount in named if amount]
        if layer.reinstatements < math.inf or layer.reinstatement_rate:
            terms.append(_reinstatements(layer))
        if terms:
            yield f"Layer {number} has {' and '.join(terms)}."
    for number, row in enumerate(figures.rows, 1):
        if (error := row["standard_error"]) and (quantile := row["quantile"]):
            name = f"layer {number}" if number <= len(layers) else "the total"
            yield f"The VaR of {name} is simulated, with a standard error of {written(100 * error / quantile, 2)}%."


def _reinstatements(layer: TowerLayer) -> str:
    if not (count := layer.reinstatements):
        return "no reinstatement"
    number, noun = "unlimited" if count == math.inf else f"{count:.0f}", "reinstatement" + "s" * (count != 1)
    return f"{number} {noun} at {_percent(rate)}" if (rate := layer.reinstatement_rate) else f"{number} free {noun}"


def _basis(request: Request, figures: Figures) -> str:
    basis = figures.basis
    trend = f"a trend of {_percent(float(rate))} a year" if (rate := request.settings.get("trend")) else ""
    as_if = " and ".join(filter(None, (trend, "the table of years" * (request.years is not None))))
    return (
        f"Basis: {basis['claims']:,.0f} of {basis['listed']:,.0f} claims in {basis['years']:.0f} years reach "
        f"{written(basis['threshold'])}, {f'with {as_if}' if as_if else 'with no index, trend or exposures'}. "
        f"Expected claims {written(basis['count_mean'], 3)}, severity {basis['family']}, "
        f"contagion c {written(basis['c'], 2)}, severity shock b {written(basis['b'], 2)}."
    )


def _premium(request: Request) -> str:
    rates = {name: _percent(float(rate)) for name, rate in request.settings.items() if name in _LOADINGS and rate}
    loading = f"plus {rates['loading']} of the sd" if "loading" in rates else "with no --loading"
    costs = " and ".join(f"{rates[name]} {name}" for name in _LOADINGS[1:] if name in rates)
    is_paid = any(layer.reinstatement_rate and layer.reinstatements for layer in request.layers)
    parts = [loading, "less what the reinstatements will pay" * is_paid, f"grossed up for {costs}" * bool(costs)]
    return f"Premium: the mean loss over all plausible fits, {', '.join(filter(None, parts))}."


def _below_expected(layers: Sequence[TowerLayer], figures: Figures) -> Iterator[str]:
    """Where the best fit has the heaviest tail, the table would otherwise look mistaken."""
    numbers = [
        str(number)
        for number, (layer, row) in enumerate(zip(layers, figures.rows, strict=False), 1)
        if not layer.reinstatement_rate and 0 < (row["premium"] or 0) < _CLEARLY_BELOW * (row["expected"] or 0)
    ]
    if numbers:
        which = f"layer{'s' * (len(numbers) > 1)} {listed(numbers, len(numbers))}"
        yield f"For {which} the premium is below the expected loss, which is that of the best fit alone."
