"""Roles that only one kind of table has. Its function has no row for notes, so what could mislead is refused."""

import re
from collections.abc import Iterable, Mapping

from xl_contagion.tables.headers import DETAIL, plainly
from xl_contagion.tables.losses import are_identifiers
from xl_contagion_udfs.cells import VALUE, CellError
from xl_contagion_udfs.data.column import Column
from xl_contagion_udfs.data.table import DataTable, listed

_SCALES = {"k": r"k|000s?|thousands?", "m": r"m|mn|mio|millions?", "bn": r"bn|billions?"}
_A_UNIT = rf"usd|eur|gbp|chf|jpy|aud|cad|in|{'|'.join(_SCALES.values())}"
_TRAILING_UNITS = re.compile(rf"([\s'$\u20ac\u00a3%]|(?<![a-z])({_A_UNIT})\b)+$")
_NO_PLAIN_FIGURE = re.compile(r"%|per ?(cent|mille)|\b1 in\b|\byears\b")


def words_of(column: Column) -> str:
    """Its header without any unit."""
    return _TRAILING_UNITS.sub("", re.split(r"[(\[]", plainly(str(column.header)))[0])


def take_by_header(table: DataTable, patterns: Mapping[str, str], in_percent: Iterable[str] = ()) -> None:
    """Only the roles `in_percent` may say so in their header."""
    for role, pattern in patterns.items():
        found = [at for at in table.free if re.fullmatch(pattern, words_of(table.columns[at]))]
        if len(found) > 1:
            titles = listed([table.columns[at].title for at in found])
            raise CellError(VALUE, f"{table.name} has several headers for the {role}, {titles}: keep one")
        for at in found:
            table.roles[role] = at
            if role not in in_percent and _NO_PLAIN_FIGURE.search(plainly(str(table[role].header))):
                advice = f"give the {role} as a plain figure, under a header without that unit"
                raise CellError(VALUE, f"{table[role].title} in {table.name} has a unit that is not clear: {advice}")


def require_one_scale(table: DataTable, roles: Iterable[str]) -> None:
    """Of the amounts, which are taken as they stand."""

    def scale(column: Column) -> list[str]:
        words = re.findall(r"[a-z]+|\d+s?", plainly(str(column.header)))
        return [name for name, pattern in _SCALES.items() if any(re.fullmatch(pattern, word) for word in words)]

    amounts = [table[role] for role in roles if role in table]
    for other in (one for one in amounts if scale(one) != scale(amounts[0])):
        finding = f"{amounts[0].title} and {other.title} in {table.name} seem to be in different units"
        raise CellError(VALUE, f"{finding}: give all amounts in one, and say so in all their headers or in none")


def account_for_the_rest(table: DataTable, matters: str, advice: str) -> None:
    """A column whose header has a word that `matters` is refused, and any other with figures is named in a note."""
    rest = [table.columns[at] for at in table.free if at not in table.settled]
    for column in (one for one in rest if re.search(matters, plainly(str(one.header)))):
        raise CellError(
            VALUE, f"{column.title} in {table.name} could change the model, but is not understood: {advice}"
        )
    figures = (one for one in rest if one.is_numeric and DETAIL not in one.named and not are_identifiers(one.figures))
    if titles := [one.title for one in figures]:
        table.note(f"In {table.name}, {listed(titles)} {'was' if len(titles) == 1 else 'were'} not used.")
    table.settled |= set(table.free)
