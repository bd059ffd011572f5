"""The templates, none of which may have an error or a failed check."""

from collections.abc import Callable

from workbooks.builders import (
    claim_forecast,
    collective_risk,
    common_shock,
    exposure_rating,
    mixed_contagion,
    multivariate,
    pricing,
)
from xl_contagion_udfs.hosts.headless.building import built
from xl_contagion_udfs.hosts.headless.recalculation import Recalculation
from xl_contagion_udfs.hosts.headless.report import report_on
from xl_contagion_udfs.sheets.house_style import Book

BUILDERS: dict[str, Callable[[Book], None]] = {
    "claim_forecast": claim_forecast.build,
    "collective_risk": collective_risk.build,
    "common_shock": common_shock.build,
    "exposure_rating": exposure_rating.build,
    "mixed_contagion": mixed_contagion.build,
    "multivariate": multivariate.build,
    "pricing": pricing.build,
}


def sound_build(builder: Callable[[Book], None]) -> Recalculation:
    book = built(builder)
    if not (report := report_on(book)).sound:
        raise ValueError("\n".join(report.lines()))
    return book
