"""The mathematics of claim contagion. This package knows nothing of cells or spreadsheets.

>>> import xl_contagion as xc
>>> year = xc.Compound(xc.NegativeBinomial(mean=20, contagion=0.1), xc.Gamma(shape=2, scale=500))
>>> round(year.quantile(0.995))
46782

`api.py` declares the names. They load when the first is used, so that a cell's first answer does not wait for all.
"""

import importlib
import importlib.util
import sys
from typing import TYPE_CHECKING

from xl_contagion.moved import MOVED, MovedModules

sys.meta_path.append(MovedModules(MOVED))

__version__ = "0.1.0"

if TYPE_CHECKING:
    from xl_contagion.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        is_a_module = name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}")
        if name == "__all__" or not (name.startswith("_") or is_a_module):
            api = importlib.import_module(f"{__name__}.api")
            if name in (*api.__all__, "__all__"):
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
