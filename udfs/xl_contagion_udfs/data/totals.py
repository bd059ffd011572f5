"""Rows that sum up others: totals, subtotals and statistics, with a label or without."""

import numpy as np

from xl_contagion.checks import Array
from xl_contagion.tables.headers import (
    CLAIMS_INDEX,
    COUNT,
    DEVELOPMENT_FACTOR,
    LIMIT,
    LOSS,
    LOWER,
    POLICIES,
    PROBABILITY,
    RATE,
    SHARE_REPORTED,
    THRESHOLD,
    UPPER,
    YEAR,
)
from xl_contagion_udfs.cells import VALUE, CellError, shown
from xl_contagion_udfs.cells.scan import NUMBER, Flags, Indices
from xl_contagion_udfs.data.labels import Summary
from xl_contagion_udfs.data.table import DataTable, RowKind, listed

NEVER_SUMMED = (LIMIT, THRESHOLD, LOWER, UPPER, SHARE_REPORTED, CLAIMS_INDEX, DEVELOPMENT_FACTOR)

_ROUNDING = 0.005  # a total may be the sum of unrounded figures
_LONE_ROUNDING = 1e-5  # where one figure is all the evidence, as no label or second column backs it
# Among a few figures, one is often the sum of the rest by chance. The evidence is the number of other rows plus that
# of the columns that add up. From the first figure on the note speaks, and from the second the row is left out.
_EVIDENCE = {RowKind.CLAIM: (5, 6), RowKind.CLASS: (3, 6), RowKind.YEAR: (3, 5)}
_DIFFERENT_LONE_FIGURES = 11
_LEAST_TOTAL_OF_COUNTS = 10
_ADVICE = "leave it out, or rename it"


def summed_roles(table: DataTable) -> list[str]:
    """In a table of how often each figure occurs, a total is that of how often."""
    weights = [role for role in (POLICIES, PROBABILITY, RATE) if role in table] or [COUNT] * (
        LOSS in table and COUNT in table
    )
    return weights or [role for role in table.figure_roles if role not in NEVER_SUMMED]


def _figures(table: DataTable, roles: list[str]) -> Array:
    return np.column_stack([table[role].rough for role in roles])


def _match(given: Array, sums: Array, rounding: float = _ROUNDING) -> Flags:
    """By row. A total may leave some of its cells blank."""
    is_close = np.abs(given - sums) <= rounding * np.maximum(np.abs(given), np.abs(sums))
    return np.asarray((is_close | np.isnan(given)).all(axis=-1) & is_close.any(axis=-1))


def _sums_by(group: Indices, figures: Array) -> Array:
    return np.column_stack([np.bincount(group, column) for column in figures.T]).astype(float)


def _is_undated(table: DataTable) -> Flags:
    return np.isnan(table[YEAR].years) if YEAR in table else np.zeros(len(table), dtype=bool)


def _leave_out(table: DataTable, rows: Flags, why: str, are_totals: Flags | None = None) -> None:
    roles = summed_roles(table)
    for row in np.flatnonzero(rows if are_totals is None else rows & are_totals).tolist():
        table.stated_totals[int(table.numbers[row])] = {role: float(table[role].rough[row]) for role in roles}
    table.leave_out(rows, why)


def leave_out_labelled(table: DataTable) -> None:
    """A claim may be a total loss and a class may be called Average, so beside data the figures decide."""
    if table.schema.rows == RowKind.CLAIM:
        _leave_out_statistics(table)
    kinds = np.column_stack([column.summaries for column in table.columns])
    if not kinds.any():
        return
    kind, place = kinds.max(axis=1), kinds.argmax(axis=1)
    figures = _figures(table, summed_roles(table))
    is_leading = (kind > 0) & (place <= _last_leading_place(table))
    is_firm = (kind > 0) & (kind != Summary.MAYBE_A_CLASS)
    own = [at for role, at in table.roles.items() if role in (YEAR, *table.figure_roles) or not table.figure_roles]
    is_in_own_column = kinds[:, own].any(axis=1)
    is_certain = is_in_own_column | (is_firm & _is_undated(table)) | (is_leading & np.isnan(figures).all(axis=1))
    if YEAR not in table and table.schema.rows != RowKind.CLAIM:
        is_certain |= is_leading & (is_firm if table.schema.rows == RowKind.YEAR else kind == Summary.TOTAL)
    shapes = np.column_stack([one.labels.shape_codes[one.codes] for one in table.columns])[np.arange(kind.size), place]
    holds = _labels_that_hold(table, figures, np.where(is_certain, 0, kind), shapes, place, is_certain)
    _judge_the_rest(table, np.where(is_leading & ~is_certain & ~holds, kind, 0), place)
    is_summary = is_certain | holds
    is_unproven = is_certain & ~np.isnan(figures).all(axis=1) & ~_add_up(table, figures, is_summary)
    needs_note = (holds & (kind < Summary.PARTIAL_TOTAL)) | (is_unproven & ~is_in_own_column & (kind != Summary.TOTAL))
    if table.schema.rows == RowKind.CLAIM:
        needs_note |= holds & ~is_leading
        for row in np.flatnonzero(is_unproven & (kind == Summary.TOTAL))[:1].tolist():
            table.note(f"The total in {table.where(row)} is not the sum of the claims: check that none is missing.")
    if needs_note.any():
        table.note(f"Left out as a summary of the rest: {_labels(table, np.flatnonzero(needs_note), place)}.")
    _leave_out(table, is_summary, "labelled as a total or a summary", kind >= Summary.PARTIAL_TOTAL)


def _first_filled(table: DataTable) -> Indices:
    return np.column_stack([~column.is_blank for column in table.columns]).argmax(axis=1)


def _last_leading_place(table: DataTable) -> Indices | int:
    """A row's own label is its first cell, or stands before its figures. Later texts are remarks."""
    if table.schema.rows == RowKind.CLAIM:
        return _first_filled(table)
    return min(table.roles[role] for role in table.figure_roles)


def _labels_that_hold(
    table: DataTable, figures: Array, kind: Indices, shape: Indices, place: Indices, is_certain: Flags
) -> Flags:
    """A label holds if all its rows add up. Vague ones that fail are data, which surer ones may then sum.

    Among many descriptions of claims some add up by chance, so there most labels of the kind and column must hold.
    """
    holds, width = np.zeros(kind.size, dtype=bool), len(table.columns)
    label, family = shape * width + place, kind * width + place
    for least in np.unique(kind[kind > 0]).tolist():
        is_tried = (kind >= least) & ~holds
        adds_up = _add_up(table, figures, is_tried | holds | is_certain)
        does_hold = is_tried & ~np.isin(label, label[is_tried & ~adds_up])
        if table.schema.rows == RowKind.CLAIM:
            does_hold &= (2 * np.bincount(family, does_hold | holds) >= np.bincount(family))[family]
        holds |= does_hold
    return holds


def _add_up(table: DataTable, figures: Array, is_summary: Flags) -> Flags:
    """Which summaries are the sum of all data, of their year's, or of the run of rows before or after them."""
    rows, data = np.flatnonzero(is_summary), np.where(is_summary[:, None], 0.0, np.nan_to_num(figures))
    groups: list[Indices] = [np.zeros(len(table), np.intp), np.cumsum(is_summary) - is_summary, np.cumsum(is_summary)]
    if YEAR in table:
        groups.append(np.unique(table[YEAR].years, return_inverse=True)[1])
    adds_up = np.zeros(len(table), dtype=bool)
    for group in groups:
        sums = _sums_by(group, data)[group[rows]]
        adds_up[rows] |= _match(figures[rows], sums) & sums.any(axis=1)
    if YEAR not in table and table.schema.rows == RowKind.CLASS and len(table) - rows.size > 1:
        adds_up[rows] |= _match(figures[rows], data.sum(axis=0) / (len(table) - rows.size))
    return adds_up


def _judge_the_rest(table: DataTable, kind: Indices, place: Indices) -> None:
    """Rows that start like a summary but do not add up."""
    is_undated_claim = table.schema.rows == RowKind.CLAIM and YEAR not in table
    for row in np.flatnonzero((kind >= Summary.PARTIAL_TOTAL) | (is_undated_claim & (kind == Summary.VAGUE)))[
        :1
    ].tolist():
        others = (
            "is not the sum of its epoch's other rows"
            if YEAR in table and table.schema.rows != RowKind.CLAIM
            else "is no sum of the others"
        )
        label = shown(table.columns[place[row]].cell(row))
        raise CellError(VALUE, f"{table.where(row)} is labelled {label} but {others}: {_ADVICE}")
    if YEAR not in table and table.schema.rows == RowKind.CLASS and (used := np.flatnonzero(kind)).size:
        table.note(f"Used as data: {_labels(table, used, place)}.")


def _labels(table: DataTable, rows: Indices, place: Indices) -> str:
    return listed(list(dict.fromkeys(shown(table.columns[place[row]].cell(row)) for row in rows[:1000].tolist())))


def _leave_out_statistics(table: DataTable) -> None:
    """SD is a state and Max a name too, so such a label needs its figure, or a place apart from the claims."""
    if not any(column.labels.statistics.any() for column in table.columns):
        return
    first, rows = _first_filled(table), np.arange(len(table))
    is_labelled = np.column_stack([one.labels.statistics[one.codes] for one in table.columns])[rows, first]
    is_labelled &= _is_undated(table) | (YEAR not in table)
    amounts = table[table.figure_roles[0]].rough
    is_claim = (
        ~is_labelled
        & ~np.isnan(amounts)
        & ~np.any([one.summaries > Summary.MAYBE_A_CLASS for one in table.columns], axis=0)
    )
    losses, claims = amounts[is_claim] if is_claim.any() else np.zeros(1), np.flatnonzero(is_claim)
    variances = losses.var() * np.array([1, losses.size / max(losses.size - 1, 1)])
    known = np.array(
        [losses.mean(), np.median(losses), losses.min(), losses.max(), losses.size, *variances, *variances**0.5]
    )
    labels = {row: table.columns[first[row]].cell(row) for row in np.flatnonzero(is_labelled).tolist()}
    names = list(labels.values())
    for row, label in labels.items():
        is_short, is_apart = len(label) <= 3, not claims.size or not claims[0] < row < claims[-1]
        if is_short and label in names[:50] and names[:50].count(label) > 1 and YEAR not in table:
            is_labelled[row] = False
            continue
        is_in_a_block = len(labels) > 1 and next(iter(labels)) > claims.max(initial=0)
        is_plausible = (
            np.isnan(amounts[row]) or _match(amounts[[row]], known[:, None]).any() or amounts[row] in np.rint(known)
        )
        if is_plausible:
            continue
        finding = f"{table.where(row)} is labelled {shown(label)} but is no such figure of the others"
        if not (is_in_a_block or (not is_short and (is_apart or YEAR in table))):
            raise CellError(VALUE, f"{finding}: {_ADVICE}")
        table.note(f"{finding[0].upper()}{finding[1:]}. It was left out.")
    table.leave_out(is_labelled, "a statistic")


def leave_out_unlabelled(table: DataTable) -> None:
    """A row without a year, or a first or last one, that is the sum of the rest in every column."""
    roles = [role for role in table.figure_roles if role not in NEVER_SUMMED]
    if len(table) < 2 or not roles:
        return
    if table.schema.rows == RowKind.CLAIM:
        _leave_out_subtotals_of_claims(table, roles)
    figures, is_undated = _figures(table, roles), _is_undated(table) | _repeats_a_year_in_words(table)
    filled = np.nan_to_num(figures)
    rounding = _ROUNDING if len(roles) > 1 or YEAR in table else _LONE_ROUNDING
    of_dated, of_all = filled[~is_undated].sum(axis=0), filled.sum(axis=0)
    ends = [row for row in (len(table) - 1, 0) if _match(figures[row], of_all - filled[row], rounding)]
    is_total = is_undated & filled.any(axis=1) & _match(figures, of_dated, rounding)
    if is_total.any() and np.count_nonzero(~is_undated) >= (1 if table.schema.rows == RowKind.YEAR else 2):
        _leave_out_noted(table, is_total, roles)
    elif ends:
        _weigh_the_evidence(table, ends[0], figures, roles)


def _leave_out_subtotals_of_claims(table: DataTable, roles: list[str]) -> None:
    """Rows without the year or the reference that the claims have, if every one of them adds up."""
    for at in {0, table.roles.get(YEAR, 0)} - {table.roles[role] for role in table.figure_roles}:
        is_bare = table.columns[at].is_blank
        if (
            1 < np.count_nonzero(is_bare) < len(table) / 2
            and _add_up(table, _figures(table, roles), is_bare)[is_bare].all()
        ):
            table.note(f"Subtotals without a label were left out, from {table.where(int(is_bare.argmax()))} on.")
            _leave_out(table, is_bare, "the sum of the claims above it")


def _weigh_the_evidence(table: DataTable, row: int, figures: Array, roles: list[str]) -> None:
    others = np.count_nonzero(np.nan_to_num(figures).any(axis=1)) - 1
    is_weighted = len(summed_roles(table)) < len(roles)
    doubt, clear = _EVIDENCE[table.schema.rows]
    is_small = table.schema.rows == RowKind.CLASS and np.nanmax(figures[row]) < _LEAST_TOTAL_OF_COUNTS
    is_varied = len(roles) > 1 or np.unique(figures).size >= _DIFFERENT_LONE_FIGURES
    if others < 2:
        return
    if is_weighted and np.isnan(figures[row]).any():  # the total of the weights alone
        _leave_out_noted(table, table.flags([row]), roles)
    elif others + len(roles) < doubt or is_small:
        return
    elif YEAR in table and not _is_undated(table)[row]:
        if table.schema.rows != RowKind.CLAIM and len(roles) > 1:
            table.note(f"{_finding(table, row, roles)}, but were used, because they have a year.")
    elif others + len(roles) >= clear and is_varied:
        _leave_out_noted(table, table.flags([row]), roles)
    else:
        table.doubtful_total = int(table.numbers[row])
        fate = "was used: leave it out if it is" if roles == [LOSS] else "were used: leave them out if they are"
        table.note(f"{_finding(table, row, roles)}, but {fate} a total.")


def _repeats_a_year_in_words(table: DataTable) -> Flags:
    """As a last row "2003-21" does."""
    repeats = np.zeros(len(table), dtype=bool)
    if YEAR in table and table.schema.rows == RowKind.YEAR and table[YEAR].codes[-1] > NUMBER:
        repeats[-1] = table[YEAR].years[-1] in table[YEAR].years[:-1]
    return repeats


def _finding(table: DataTable, row: int, roles: list[str]) -> str:
    subject = "loss in {} is" if roles == [LOSS] else "figures in {} are"
    return f"The {subject.format(table.where(row))} the sum of the rest"


def _leave_out_noted(table: DataTable, rows: Flags, roles: list[str]) -> None:
    verb = "was" if roles == [LOSS] else "were"
    table.note(f"{_finding(table, int(rows.argmax()), roles)} and {verb} left out as a total.")
    _leave_out(table, rows, "the sum of the rest")


@np.errstate(all="ignore")
def note_unlabelled_subtotals(table: DataTable, groups: Array) -> None:
    """Among several rows of one epoch. It may be chance, so they stay."""
    _, group, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    figures = np.column_stack([table.figures[role] for role in summed_roles(table)])
    rest = _sums_by(group, figures)[group] - figures
    is_sum = _match(figures, rest) & (sizes[group] > 2) & (table.figures[COUNT] > 1)
    for row in np.flatnonzero(is_sum)[:1].tolist():
        table.note(
            f"The figures in {table.where(row)} are its epoch's total, but were used: delete the row if it is one."
        )
