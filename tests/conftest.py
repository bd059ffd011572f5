import gc
import os

import pytest

# Each core has a process of tests already, and the linear algebra library's threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process takes all that needs Calc, and one each other file, as those share caches."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group("calc" if item.path.parent.name == "calc" else item.path.stem))


def pytest_collection_finish():
    """The collector need not search the thousands of tests for garbage again and again."""
    gc.freeze()
