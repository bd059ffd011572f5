"""The templates, each recalculated once for all the tests that need its figures."""

from functools import cache

import pytest

from xl_contagion_udfs.hosts.headless import recalculate
from xl_contagion_udfs.sheets.templates import templates

each_template = pytest.mark.parametrize("template", templates(), ids=lambda path: path.stem)
recalculated = cache(recalculate)
