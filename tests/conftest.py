import gc
import os

import pytest

# Each core has a process of tests already, and the linear algebra library's threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One process takes all that needs Calc or each template, and one each other file, as those share caches."""
    for item in items:
        is_shared = item.path.parent.name == "calc" or item.originalname.startswith("test_the_committed_template")
        item.add_marker(pytest.mark.xdist_group("calc" if is_shared else item.path.stem))


def pytest_collection_finish():
    """The collector need not search the thousands of tests for garbage again and again."""
    gc.freeze()
