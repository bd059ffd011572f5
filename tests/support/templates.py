"""The templates, each built and recalculated once for all the tests that need its figures."""

from functools import cache

import pytest

from workbooks.builders.templates import BUILDERS, sound_build
from xl_contagion_udfs.sheets.templates import templates

each_template = pytest.mark.parametrize("template", templates(), ids=lambda path: path.stem)


@cache
def rebuilt(template):
    """With this machine's last digits. Another test holds the committed file to it."""
    return sound_build(BUILDERS[template.stem])
