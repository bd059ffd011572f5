import sys
from pathlib import Path

from workbooks.builders.templates import BUILDERS, sound_build
from xl_contagion_udfs.files import write_atomically

for name in sys.argv[1:] or BUILDERS:
    path = Path(__file__).parents[1] / f"{name}.xlsx"
    write_atomically(path, sound_build(BUILDERS[name]).to_bytes())
    print(f"Wrote {path}")
