"""One budget of bytes for all that is remembered. tracemalloc says what is really held."""

import ast
import gc
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

import xl_contagion_udfs as udfs
from xl_contagion.estimation import LossData, fit_severity
from xl_contagion.notation import parse
from xl_contagion.numerics.cache import CACHE, MOST_BYTES, Cache, CellCache

MB = 2**20
ROOT = Path(__file__).parents[2]


def held_after(work):
    tracemalloc.start()
    try:
        work()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()


def megabytes(size):
    return np.zeros(int(size * MB), np.uint8)


class Lazy:
    def __init__(self, number):
        self.number = number

    @cached_property
    def table(self):
        return megabytes(0.25)


def closure(number):
    table = megabytes(0.1)
    return lambda: table[number]


@pytest.mark.parametrize(
    ("argument", "function", "calls"),
    [
        (lambda n: f"{n:100000}", len, 50),
        (lambda n: tuple(np.arange(n, n + 5000.0).tolist()), len, 25),
        (float, lambda n: n + 1, 5000),
        (int, lambda n: megabytes(0.1)[:1], 50),
        (int, lambda n: [[float(row), str(row)] for row in range(500)], 50),
        (int, closure, 50),
    ],
    ids=["long texts", "tuples of data", "tiny entries", "views", "tables", "closures"],
)
def test_keys_and_results_fill_the_budget_and_no_more(argument, function, calls):
    cached = Cache(MB, MB // 4).cached(function)
    assert 3 / 8 * MB < held_after(lambda: all(cached(argument(n)) is not None for n in range(calls))) < MB


def test_what_a_result_fills_in_later_is_counted():
    cached = Cache(4 * MB, MB).cached(Lazy)
    assert 3 * MB < held_after(lambda: all(cached(n).table.size for n in range(100))) < 4.25 * MB  # the last is in use


def test_so_is_what_it_fills_in_when_it_is_asked_for_again():
    cache = Cache(40 * MB, MB)
    cached = cache.cached(Lazy)
    assert [cached(n).number for n in range(1000)] == list(range(1000))
    assert held_after(lambda: all(cached(n).table.size for n in range(1000))) < 40 * MB


def test_tiny_grids_are_bounded_too():
    cache = Cache(MB, MB // 4)
    assert held_after(lambda: all(cache.get((n, 0.5), lambda: np.ones(1)) for n in range(7500))) < MB


def test_an_array_that_results_share_counts_once_and_until_the_last_goes():
    cache, shared = Cache(4 * MB, MB), megabytes(3)
    one, other = cache.cached(lambda n: (n, shared)), cache.cached(lambda n: [n, shared])
    kept = [one(1), one(2), other(1)]
    assert one(1) is kept[0]
    one.cache_clear()
    assert other(1) is kept[2]
    assert 3 * MB < cache.nbytes < 3.01 * MB
    other.cache_clear()
    assert cache.nbytes == 0


def test_grids_push_out_ordinary_results_but_no_costly_ones():
    cache = Cache(8 * MB, 2 * MB)
    fit, helper = cache.cached_costly(lambda n: megabytes(1)), cache.cached(lambda n: megabytes(1))
    fitted, helped = fit(1), helper(1)
    for key, size in enumerate([3, 6.5, 7.5, 20, 3, 3]):
        assert cache.get(key, lambda size=size: megabytes(size)).nbytes == size * MB
        assert cache.nbytes <= 8 * MB
    assert fit(1) is fitted
    assert helper(1) is not helped


def test_a_value_too_large_to_keep_pushes_nothing_out():
    cache = Cache(8 * MB, 2 * MB)
    grid = cache.get("small", lambda: megabytes(1))
    cache.get("large", lambda: megabytes(9))
    cache.cached_costly(megabytes)(9)
    assert cache.get("small", lambda: megabytes(1)) is grid


def test_beyond_their_share_costly_results_and_grids_go_by_age():
    cache = Cache(8 * MB, 2 * MB)
    listing = cache.cached_costly(megabytes)
    cache.get("old", lambda: megabytes(5))
    read = listing(6)
    assert listing(6) is read
    grid = cache.get("new", lambda: megabytes(5))
    assert cache.get("new", lambda: megabytes(5)) is grid
    assert listing(6) is not read


def test_arguments_are_told_apart_by_their_names():
    cached = Cache().cached(lambda a=0, b=0: (a, b))
    assert [cached(a=1), cached(b=1), cached(1)] == [(1, 0), (0, 1), (1, 0)]


def test_threads_keep_the_account_right():
    cache = Cache(MB, MB // 2)
    cached = cache.cached_costly(Lazy)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda n: cached(n % 7).table.size and cached(n % 5).number == n % 5, range(2000)))
    cache.clear()
    assert cache.nbytes == 0


def test_cells_are_bounded_however_long_their_texts():
    cells = CellCache(2 * MB)
    readings = cells.cached(lambda cell: {".": float(len(cell)), ",": 1.0 + len(cell)})
    for width, calls in ((8, 30_000), (30_000, 300)):
        sizes = []
        tracemalloc.start()
        for number in range(calls):
            readings(f"{number:{width}}")
            sizes = [max([*sizes, tracemalloc.get_traced_memory()[0]])]
        tracemalloc.stop()
        assert MB < sizes[0] < 2 * MB + 3 * width  # the cell that is being read comes on top


def test_a_cell_that_is_true_is_not_the_number_one():
    assert list(map(CellCache().cached(repr), [1.0, True, 1])) == ["1.0", "True", "1"]


def test_a_fit_outlasts_large_grids_and_does_not_keep_its_data():
    losses = np.random.default_rng(1).lognormal(size=500)
    data = LossData.of(losses)
    fit, alive = fit_severity(data, "lognormal"), weakref.ref(data)
    del data
    gc.collect()
    assert alive() is None
    for key in range(4):
        CACHE.get(("a large grid", key), lambda: np.empty(MOST_BYTES // 3, np.uint8))
    assert fit_severity(losses, "lognormal") is fit
    CACHE.clear()


def price(seed):
    random = np.random.default_rng(seed)
    claims = np.column_stack([random.integers(2010, 2025, 5000), random.lognormal(9, 1, 5000)]).tolist()
    assert len(udfs.PRICE_MODEL(claims, None, None, 0, None, "lognormal")) > 5


def read_a_list_of_losses(seed):
    values = np.random.default_rng(seed).lognormal(9, 1, 2000).tolist()
    assert parse(f"discrete(values={values}, probs={[1 / 2000] * 2000})").cdf(1e9) == pytest.approx(1)


def sum_the_tails(seed):
    assert 0 < parse(f"negbin(mean={100 + seed}, contagion=0.1)").cdf(100) < 1


@pytest.mark.parametrize("work", [price, read_a_list_of_losses, sum_the_tails])
def test_the_account_covers_what_real_work_leaves_behind(work):
    for seed in range(10):
        work(seed)  # SciPy's modules load when they are first needed
    CACHE.clear()
    held = held_after(lambda: [work(seed) for seed in range(10)])
    assert held < 1.1 * CACHE.nbytes < 6 * held  # the last result's growth is not counted yet


def test_no_module_has_a_cache_of_its_own():
    """`functools.cache` may hold fixed tables, or the figures of one object."""
    found = {
        "/".join(path.parts[-2:])
        for folder in ("xl_contagion", "udfs")
        for path in (ROOT / folder).rglob("*.py")
        if "lru_cache" in (source := path.read_text(encoding="utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, (ast.alias, ast.Attribute)) and "lru_cache" in vars(node).values()
    }
    assert found == {"numerics/cache.py"}
