"""Which column plays which role. Every choice goes into the notes, and so does every column that could matter."""

import re
from collections.abc import Mapping

import numpy as np

from xl_contagion.tables.headers import (
    COUNT,
    CURRENCY,
    DETAIL,
    LATER,
    LINE,
    LOSS,
    PAID,
    PLAIN,
    SHARE_REPORTED,
    TERMS,
    ULTIMATE,
    UNNAMED,
    VOLUME,
    YEAR,
    is_a_reserve,
    loss_ranks,
    plainly,
)
from xl_contagion.tables.losses import are_identifiers, are_whole, choose_loss
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.results import Doubt
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.table import DataTable, RowKind, listed
from xl_contagion_udfs.data.years import is_dated, look_like_calendar_years, look_like_dates, look_like_years

_SUGGESTED = {YEAR: "Year or Date", VOLUME: "Volume or Exposure", COUNT: "Claims or Count", LOSS: "Loss or Amount"}
_MOST_DEVELOPMENT = 20  # of the claims of all years together
_GLANCE = 200  # cells that show whether a column holds dates


def assign_roles(table: DataTable, chosen: Mapping[str, int]) -> None:
    """`chosen` has the user's own choices, as places in the range."""
    schema = table.schema
    table.roles |= {role: [one.place for one in table.columns].index(place) for role, place in chosen.items()}
    for role in chosen:
        table.note(f"In {table.name} the {role} is {table[role].title}, as you chose.")
    if YEAR in (*table.needs, *schema.takes) and YEAR not in table:
        choose_year(table)
    if schema.before:
        schema.before(table)
    for role in (*table.needs, *schema.takes):
        if role not in (*table.roles, YEAR):
            (_choose_loss if role == LOSS and role in table.needs else _choose_named)(table, role)
    # A count must be whole, so fewer columns can be one: it chooses first.
    for role in sorted(set(table.needs) - table.roles.keys(), key=lambda role: (role != COUNT, role)):
        _choose_by_elimination(table, role)


def is_unknown(column: Column) -> bool:
    """Figures whose header names nothing, and that are no running numbers or references."""
    return not column.named and column.is_numeric and not are_identifiers(column.figures)


def choose_year(table: DataTable) -> None:
    ranks = {at: table.columns[at].named[YEAR] for at in table.free if YEAR in table.columns[at].named}
    if len(ranks) > 1:
        ranks = {
            at: rank for at, rank in ranks.items() if not np.isnan(_glance(table.columns[at]).years).all()
        } or ranks
    if not ranks:
        return _find_year(table)
    keys = {at: (table.schema.rows != RowKind.CLAIM and not _is_date(table.columns[at]), ranks[at]) for at in ranks}
    best = sorted((at for at in keys if keys[at] == max(keys.values())), key=lambda at: table.columns[at].title)
    first = table.columns[best[0]]
    table.settled |= ranks.keys()
    if YEAR in (*table.needs, *table.schema.heeds):
        others = [at for at in ranks if at != best[0] and not _have_same_years(table.columns[at], first)]
        if others and (set(others) & set(best) or ranks[best[0]] < PLAIN):
            both = listed([table.columns[at].title for at in sorted((best[0], *others))])
            raise table.unclear(f"{both} in {table.name} give different years", YEAR, sorted((best[0], *others)))
        if others or ranks[best[0]] == LATER or (ranks[best[0]] < PLAIN and _is_date(first)):
            rivals = f", not of {listed([table.columns[at].title for at in others])}" * bool(others)
            table.note(f"The years are those of {first.title}{rivals}.")
    table.roles[YEAR] = best[0]
    return None


def _is_date(column: Column) -> bool:
    return re.search(r"\b(date|dt|dol)\b", plainly(column.header)) is not None


def _have_same_years(one: Column, other: Column) -> bool:
    pairs = (one.only(slice(_GLANCE)), other.only(slice(_GLANCE))), (one, other)  # most differ at a glance
    return all(np.array_equal(first.years, second.years, equal_nan=True) for first, second in pairs)


def _glance(column: Column) -> Column:
    return column.only(np.flatnonzero(column.codes)[:_GLANCE])


def _find_year(table: DataTable) -> None:
    """Dates and calendar years show what they are. Under an unknown header, running numbers may be anything."""
    sample, found = table.sample(), []
    for at in (
        at for at in table.free if not table.columns[at].named.keys() - {LOSS, COUNT} and sample[at].codes.any()
    ):
        periods = _glance(sample[at]).periods[0][1:]
        if sample[at].is_numeric:
            in_a_row = not sample[at].named and look_like_calendar_years(periods)
            if in_a_row or (at == 0 and sample[at].header is None and look_like_years(periods)):
                found.append(at)
        elif all(map(is_dated, periods)):
            found.append(at)
    if len(found) > 1 and YEAR in table.needs:
        raise table.unclear(f"which column of {table.name} holds the years is not clear", YEAR, found)
    for at in found[:1]:
        table.roles[YEAR] = at
        if YEAR in table.needs and table.columns[at].header is not None:
            table.note(f"The years are those of {table.columns[at].title}.")


def _named_for(table: DataTable, role: str) -> dict[int, int]:
    """Their ranks. A column of words, such as Loss adjuster, is no rival to one of figures."""
    ranks = {at: table.columns[at].named[role] for at in table.free if role in table.columns[at].named}
    if role == LINE:
        return ranks
    numeric = {at: rank for at, rank in ranks.items() if table.columns[at].is_numeric or role in table.blanks}
    if max(numeric.values(), default=UNNAMED) >= PAID:
        return numeric
    spoilt = [at for at in ranks if ranks[at] >= PAID and re.search(r"\d", str(_glance(table.columns[at]).cells))]
    return numeric | {at: ranks[at] for at in spoilt}


def _choose_named(table: DataTable, role: str) -> None:
    ranks = {at: rank for at, rank in _named_for(table, role).items() if rank >= PAID}
    if not ranks or (role == COUNT and role not in table.needs) or role == LOSS:  # beside a loss, weights.py decides
        return
    best = [at for at in ranks if ranks[at] == max(ranks.values())]
    first = table.columns[best[0]]
    if role == COUNT and first.named[role] == ULTIMATE:  # Ultimate claims may be money
        best += [at for at in ranks if 0 < _MOST_DEVELOPMENT * table.columns[at].figures.sum() < first.figures.sum()]
    is_open = not all(np.array_equal(table.columns[at].rough, first.rough, equal_nan=True) for at in best[1:])
    if len(best) > 1 and (role == LINE or is_open):
        if role == LINE and role not in table.needs:
            table.roles[role] = best[0]
            return
        raise _two_headers(table, role, best)
    _take(table, role, best[0], [at for at in ranks if at != best[0] and role != LINE])


def _choose_loss(table: DataTable, role: str) -> None:
    ranks = _named_for(table, LOSS)
    if max(ranks.values(), default=UNNAMED) <= UNNAMED:
        _refuse_empty(table, LOSS)
    ranks = {
        at: rank for at, rank in ranks.items() if rank >= UNNAMED or not _counts_or_names(table, table.columns[at])
    }
    ranks = dict(sorted((ranks | {at: UNNAMED for at in table.free if is_unknown(table.columns[at])}).items()))
    if not ranks:
        raise _lacking(table, LOSS)
    places = list(ranks)
    ranks = dict(zip(places, loss_ranks([table.columns[at].header for at in places]), strict=True))
    choice = choose_loss([table.columns[at].rough for at in places], list(ranks.values()))
    if len(leaders := [places[at] for at in choice.leaders]) > 1:
        if ranks[leaders[0]] >= PAID:
            raise _two_headers(table, LOSS, leaders)
        raise table.unclear(
            f"{table.name} has several columns of figures, and which is which is not clear", LOSS, leaders
        )
    (loss,), parts = leaders, [places[at] for at in choice.parts]
    rivals = [at for at in places if at not in (loss, *parts) and ranks[at] not in (UNNAMED, UNNAMED - 1)]
    _take(table, LOSS, loss, rivals, parts)
    reserves = [at for at in rivals if is_a_reserve(table.columns[at].header)]
    if ranks[loss] == PAID and reserves:
        table.note(Doubt(f"Open claims are too low without {table.columns[reserves[0]].title}: add a column Incurred."))


def _counts_or_names(table: DataTable, column: Column) -> bool:
    """Under Claims there may be amounts, but hardly in a table by year or beside exposures."""
    if DETAIL in column.named and COUNT not in column.named:
        return are_identifiers(column.figures) or not column.is_numeric
    if COUNT not in column.named or not are_whole(column.figures):
        return False
    years = table[YEAR].years[~np.isnan(table[YEAR].years)] if YEAR in table else np.zeros(2)
    has_volume = any(VOLUME in one.named for one in table.columns)
    return has_volume or are_identifiers(column.figures) or np.unique(years).size == years.size


def _choose_by_elimination(table: DataTable, role: str) -> None:
    _refuse_empty(table, role)
    sample = table.sample()
    found = [at for at in table.free if sample[at].codes.any() and _can_play(sample[at], role)]
    if not found:
        raise _lacking(table, role)
    found = [at for at in found if role in sample[at].named] or found
    if len(found) > 1:
        raise table.unclear(f"{table.name} has no header for the {role}, and which is which is not clear", role, found)
    _take(table, role, found[0], [])


def _can_play(column: Column, role: str) -> bool:
    if role == LINE:
        names = column.used.size
        return not column.is_number.any() and not column.named.keys() - {DETAIL} and 1 < names <= len(column) / 2
    if role == YEAR:
        return not column.named and look_like_dates(_glance(column).cells)
    is_figures = is_unknown(column) or (
        role in column.named and column.is_numeric and not are_identifiers(column.figures)
    )
    return is_figures and (role != COUNT or are_whole(column.figures))


def _take(table: DataTable, role: str, at: int, rivals: list[int], parts: list[int] | None = None) -> None:
    column = table.columns[at]
    table.roles[role] = at
    table.settled |= {*rivals, *(parts or ())}
    if rivals or parts or column.named.get(role, UNNAMED) < PAID:
        total = f", the sum of {listed([table.columns[at].title for at in parts])}" if parts else ""
        table.note(f"In {table.name} the {role} is {column.title}{total}.{_not_used(table, rivals)}")


def _not_used(table: DataTable, places: list[int]) -> str:
    titles = [table.columns[at].title for at in places]
    words = f"{listed(titles)} {'was' if len(titles) == 1 else 'were'} not used."
    return f" {words[0].upper()}{words[1:]}" if titles else ""


def _two_headers(table: DataTable, role: str, places: list[int]) -> CellError:
    both = listed([table.columns[at].title for at in places])
    return table.unclear(
        f"{table.name} has {'two' if len(places) == 2 else 'several'} headers for the {role}, {both}", role, places
    )


def _refuse_empty(table: DataTable, role: str) -> None:
    if any(one.named.get(role, UNNAMED) >= PAID and not one.codes.any() for one in table.columns):
        raise CellError(VALUE, f"{table.name} has a header for the {role} but no figures for it")


def _lacking(table: DataTable, role: str) -> CellError:
    if role == LINE:
        return CellError(VALUE, f"{table.name} needs a column that says each claim's line: head it Line")
    options = [at for at in table.free if table.columns[at].is_numeric]
    return table.unclear(f"{table.name} needs a header for the {role} ({_SUGGESTED[role]})", role, options)


def note_unused(table: DataTable) -> None:
    """Identifiers, descriptions and rating factors cannot change the answer."""
    schema = table.schema
    matter = {*schema.needs, *schema.takes, *schema.heeds, SHARE_REPORTED} - {YEAR, LINE}

    def could_matter(column: Column) -> bool:
        roles = set() if DETAIL in column.named else column.named.keys() & matter
        return (
            is_unknown(column)
            or TERMS in roles
            or (bool(roles) and column.is_numeric and not are_identifiers(column.figures))
        )

    if unused := [at for at in table.free if at not in table.settled and could_matter(table.columns[at])]:
        titles = listed([table.columns[at].title for at in unused])
        table.note(f"In {table.name}, {titles} {'was' if len(unused) == 1 else 'were'} not used.")


def require_one_currency(table: DataTable, amounts: Column) -> None:
    if re.search(r"\b[A-Z]{3}\b|[$\u20ac\u00a3]", str(amounts.header)):
        return
    for column in (one for one in table.columns if CURRENCY in one.named):
        names = column.by_label(lambda cell: str(cell).upper(), np.array(None, dtype=object))
        rows = np.flatnonzero(np.not_equal(names, np.array(None)) & amounts.is_number)
        for row in rows[names[rows] != names[rows[:1]]][:1].tolist() if rows.size else ():
            finding = f"{table.where(row)} is in {shown(names[row])}, and others are in {shown(names[rows[0]])}"
            raise CellError(VALUE, f"{finding}: convert them, and name the currency in the header, as in Loss (EUR)")
