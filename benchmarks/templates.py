"""Each template's recalculation, and the whole of `xl-contagion run` beside starting Python with its libraries."""

import subprocess
import sys
from functools import partial

from benchmarks.timing import best_seconds, print_table, seconds_afresh
from xl_contagion_udfs.hosts.headless import recalculate
from xl_contagion_udfs.sheets.templates import templates


def seconds(*arguments: str) -> float:
    return best_seconds(
        partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True), repeats=3
    )


if __name__ == "__main__":
    start = seconds("-c", "import formualizer, scipy.optimize")
    rows = []
    for path in templates():
        whole = seconds("-m", "xl_contagion_udfs", "run", str(path))
        alone = seconds_afresh(partial(recalculate, path), repeats=4)
        rows.append([path.name, f"{alone:.1f} s", f"{whole:.1f} s", f"{whole / start:.1f}"])
    print_table(("Template", "Recalculation", "Whole command", "Ratio"), rows)
