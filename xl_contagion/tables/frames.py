"""Data as Python holds it: lists, arrays, Series and DataFrames. They are known without importing pandas."""

import datetime
import inspect
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, Protocol, TypeAlias, TypeVar, cast

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.errors import WrongKindError
from xl_contagion.tables.headers import (
    COUNT,
    CUMULATIVE,
    DETAIL,
    LINE,
    LOSS,
    POLICIES,
    RATE,
    UNNAMED,
    VOLUME,
    YEAR,
    is_a_sum,
    loss_ranks,
    roles_named_by,
)
from xl_contagion.tables.losses import are_classes, are_whole, choose_loss, may_be_row_totals
from xl_contagion.tables.short_years import are_calendar_years

# A list, an array or a Series; or a table: a DataFrame, a dict of columns, or rows without a header.
Tabular: TypeAlias = Any

Result = TypeVar("Result", covariant=True)

_TOTAL = re.compile(r"(grand |sub-?)?totals?|all|sum", re.IGNORECASE)


class DataWarning(UserWarning):
    """A column of a table was chosen over another, or left out although it could change the answer.

    To make that an error:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", xc.DataWarning)
    """


class TakingData(Protocol[Result]):
    def __call__(self, *arguments: Any, **named: Any) -> Result: ...

    def cache_clear(self) -> None: ...


def taking(*kinds: Any) -> Callable[[Callable[..., Result]], TakingData[Result]]:
    """Lets the first arguments be anything that their `kind.of` takes. A cache beneath sees only the kinds."""

    def decorate(function: Callable[..., Result]) -> TakingData[Result]:
        signature = inspect.signature(function)

        @wraps(function)
        def converting(*arguments: Any, **named: Any) -> Result:
            given = signature.bind(*arguments, **named)
            for name, kind in zip(signature.parameters, kinds, strict=False):
                if not isinstance(data := given.arguments[name], kind):
                    given.arguments[name] = kind.of(data)
            return function(*given.args, **given.kwargs)

        vars(converting).update(
            {name: getattr(function, name) for name in ("cache_clear", "cache_info") if hasattr(function, name)}
        )
        return cast(TakingData[Result], converting)

    return decorate


def is_series(data: object) -> bool:
    return hasattr(data, "iloc") and not hasattr(data, "columns")


def is_a_tally(data: Tabular) -> bool:
    """As value_counts gives it: how often each of 0, 1, ... occurs, with the commonest first."""
    is_named_so = is_series(data) and data.name == "count" and {0, 1} <= set(data.index)
    return is_named_so and (data.index.name is not None or (data.is_monotonic_decreasing and data.nunique() > 2))


def is_table(data: object) -> bool:
    return hasattr(data, "columns") or isinstance(data, Mapping)


def columns_from(given: Mapping[str, Tabular], needs: Sequence[str], *orders: Sequence[str]) -> dict[str, Any]:
    """The arguments by role, None if omitted. The first may be a table, and `orders` are those without a header."""
    (lead, first), *others = given.items()
    found = {role: data for role, data in others if data is not None}
    if is_table(first := _one_column(first)):
        wanted = [role for role in given if role not in found]
        found |= _by_header(first, [role for role in needs if role not in found], wanted)
    elif not found.keys() & needs and _width(first) > 1:
        if (order := next((one for one in orders if len(one) == _width(first)), None)) is None:
            raise WrongKindError(f"rows without a header must hold the {' and the '.join(needs)}, in that order")
        found |= dict(zip(order, map(list, zip(*first, strict=True)), strict=True))
    elif lead == YEAR and not found.keys() & needs and is_series(first) and _is_yearly(first.index):
        found |= {YEAR: first.index, needs[-1]: first}
    else:
        found[lead] = first
    if lacking := [role for role in needs if role not in found]:
        raise WrongKindError(f"the {lacking[0]} is missing: give it beside the {lead}, or give one table with both")
    found = _aligned({role: _one_column(data) for role, data in found.items()})
    return dict.fromkeys(given) | found | ({YEAR: years_in(found[YEAR])} if YEAR in found else {})


def years_in(dates: Tabular) -> Tabular:
    """Dates give their years, and numbers stay as they are."""
    dated: Tabular = getattr(dates, "dt", dates)
    if hasattr(dated, "year"):
        return np.asarray(dated.year, dtype=float)
    if (cells := np.asarray(dates)).dtype.kind == "M":
        return np.where(np.isnat(cells), np.nan, cells.astype("datetime64[Y]").astype(float) + 1970)
    return [_year(cell) for cell in cells.ravel().tolist()] if cells.dtype.kind in "OU" else dates


def by_year(exposures: Tabular) -> Tabular:
    """A Series or a table as a mapping from its years. A Series that is merely numbered becomes a list."""
    if hasattr(exposures, "columns") or (not isinstance(exposures, Mapping) and _width(exposures) == 2):
        found = columns_from({VOLUME: exposures, YEAR: None}, (VOLUME,), (YEAR, VOLUME))
        exposures, years = found[VOLUME], found[YEAR]
    else:
        years = None
    if years is None and is_series(exposures):
        _refuse_totals(exposures.index)
        if not _is_yearly(exposures.index) and (exposures.index.name is not None or 0 in exposures.index):
            return exposures.tolist()
        years = years_in(exposures.index)
    if years is None:
        return exposures
    volumes = dict(zip(np.asarray(years).tolist(), np.asarray(exposures).tolist(), strict=True))
    if len(volumes) < len(exposures):
        raise WrongKindError("exposures has a year twice: add them up first")
    return volumes


def years_of_rows(data: Tabular) -> Tabular:
    """Those in the index of a Series with one row a year, or None."""
    years = years_in(data.index) if is_series(data) and _is_yearly(data.index) else ()
    return years if 0 < len(years) == len(set(years)) else None


def indexed_by_year(table: Tabular) -> Tabular:
    """A DataFrame with a column for each line gets its years as the index, so that each column carries them."""
    years = [header for header in getattr(table, "columns", ()) if YEAR in roles_named_by(header)]
    return table.set_index(years[0]) if years else table


def has_named_rows(data: Tabular) -> bool:
    """Whether the index of a Series or a DataFrame says more than where each row once stood."""
    return any(name is not None for name in data.index.names) or _is_yearly(data.index)


def _is_yearly(index: Any) -> bool:
    if YEAR in roles_named_by(index.name) or hasattr(index, "year"):
        return True
    return 0 < len(index) <= 1000 and index.nlevels == 1 and are_calendar_years(_as_figures(years_in(index)))


def _year(cell: object) -> object:
    if isinstance(cell, str) and re.match(r"\d{4}(-\d\d-\d\d|$)", cell):
        return int(cell[:4])
    return cell.year if isinstance(cell, datetime.date) else cell


def _has_rows(data: Tabular) -> bool:
    if isinstance(data, np.ndarray):
        return data.ndim == 2
    return isinstance(data, (list, tuple)) and len(data) > 0 and isinstance(data[0], (list, tuple, np.ndarray))


def _width(data: Tabular) -> int:
    """A single row is a list."""
    return len(data[0]) if _has_rows(data) and len(data) > 1 else 1


def _one_column(data: Tabular) -> Tabular:
    if hasattr(data, "columns") and data.shape[1] == 1:
        return data.iloc[:, 0]
    return np.ravel(data) if _has_rows(data) and (len(data) == 1 or len(data[0]) == 1) else data


def _aligned(columns: dict[str, Any]) -> dict[str, Any]:
    """Series with the same labels go by those labels, as they do in pandas. Beside a list of years, by that list."""
    series = {role: data for role, data in columns.items() if is_series(data)}
    lists = [role for role, data in columns.items() if role not in series and np.ndim(data)]
    for role, data in series.items():
        _refuse_totals(data.index)
        first = next(iter(series.values())).index
        if YEAR in lists and _is_yearly(data.index) and sorted(data.index) == sorted(set(columns[YEAR])):
            columns[role] = data.reindex(list(columns[YEAR])) if len(data) == len(columns[YEAR]) else data
        elif data.index.equals(first):
            continue
        elif data.index.is_unique and len(data) == len(first) and set(data.index) == set(first):
            if lists:
                raise WrongKindError(
                    f"the Series are in different orders, so which the {lists[0]} follows is not clear"
                )
            columns[role] = data.reindex(first)
        elif _is_yearly(first) and _is_yearly(data.index):
            raise WrongKindError(f"the {role} and the {next(iter(series))} are given for different years")
    return columns


def _refuse_totals(index: Any) -> None:
    labels = (label for label in (*index[:1], *index[-1:]) if isinstance(label, str) and _TOTAL.fullmatch(label))
    if label := next(labels, None):
        raise WrongKindError(f'the row "{label}" seems to be a total: leave it out')


def _as_figures(column: Tabular) -> Array:
    """Empty unless it holds numbers."""
    try:
        return np.empty(0) if np.asarray(column).dtype.kind in "Mm" else np.asarray(column, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)


def _by_header(table: Tabular, needs: Sequence[str], wanted: Sequence[str]) -> dict[str, Any]:
    if hasattr(table, "columns") and _is_yearly(table.index) and table.index.name not in table.columns:
        table = table.rename_axis(table.index.name or "Year").reset_index()
    columns = {str(header): column for header, column in table.items()}
    if len(columns) < len(table.keys()):
        raise WrongKindError("two columns of the table have the same header: rename one")
    figures = {header: values for header, column in columns.items() if (values := _as_figures(column)).size}
    listed = ", ".join(f'"{header}"' for header in columns)
    chosen: dict[str, str] = {}
    for role in sorted(wanted, key=lambda role: role == LOSS):
        free = [one for one in (columns if role in (YEAR, LINE) else figures) if one not in chosen.values()]
        leaders = _leaders(role, free, figures, is_needed=role in needs)
        if len(leaders) == 1:
            chosen[role] = leaders[0]
        elif leaders or role in needs:
            raise WrongKindError(f"which of {listed} is the {role} is not clear: pass the columns one by one")
    _settle_weights(chosen, figures)
    unused = [
        f'"{header}"'
        for header in columns
        if header not in chosen.values()
        and DETAIL not in (roles := roles_named_by(header))
        and (YEAR in wanted if YEAR in roles else header in figures)
    ]
    if unused:
        used = ", ".join(f'the {role} is "{header}"' for role, header in chosen.items())
        warnings.warn(f"In this table {used}. Not used: {', '.join(unused)}.", DataWarning, stacklevel=4)
    return {role: columns[header] for role, header in chosen.items()}


def _leaders(role: str, free: list[str], figures: Mapping[str, Array], is_needed: bool) -> list[str]:
    ranks = {header: roles[role] for header in free if role in (roles := roles_named_by(header))}
    if role == LOSS or (is_needed and not ranks):
        ranks |= {header: UNNAMED for header in free if not roles_named_by(header)}
    if not is_needed:
        ranks = {
            header: rank for header, rank in ranks.items() if rank > UNNAMED and DETAIL not in roles_named_by(header)
        }
    if role == LOSS and ranks:
        choice = choose_loss([figures[header] for header in ranks], loss_ranks(list(ranks)))
        return [list(ranks)[at] for at in choice.leaders]
    return [header for header, rank in ranks.items() if rank == max(ranks.values())]


def _settle_weights(chosen: dict[str, str], figures: Mapping[str, Array]) -> None:
    """A count beside a loss, or a number of policies beside a count, may or may not say how often that occurs."""
    if LOSS in chosen:
        amounts = figures[chosen[LOSS]]
        has_volumes = any(VOLUME in roles_named_by(header) for header in figures)
        unused = (header for header in figures if header not in chosen.values())
        unknown = [header for header in unused if not roles_named_by(header).keys() - {CUMULATIVE}]
        if COUNT in chosen and (
            has_volumes or is_a_sum(chosen[LOSS]) or may_be_row_totals(amounts, figures[chosen[COUNT]])
        ):
            raise WrongKindError(f'"{chosen[LOSS]}" may be the total of "{chosen[COUNT]}" claims: pass single losses')
        if unknown and not chosen.keys() & {COUNT, RATE, YEAR} and are_classes(amounts):
            raise WrongKindError(f'"{unknown[0]}" may say how often each amount occurs: pass the columns one by one')
    elif COUNT in chosen and VOLUME in chosen and YEAR not in chosen:
        counts, volumes = figures[chosen[COUNT]], figures[chosen[VOLUME]]
        tails_off = counts[:3].tolist() == [0, 1, 2] and are_whole(volumes) and volumes[0] > volumes[-1]
        are_policies = POLICIES in roles_named_by(chosen[VOLUME]) and sorted(counts)[:2] in ([0, 1], [1, 2])
        if are_classes(counts) and (are_policies or tails_off):
            chosen[POLICIES] = chosen.pop(VOLUME)
