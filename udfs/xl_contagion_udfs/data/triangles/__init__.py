"""Triangles of claim counts, from a grid or from rows with the dates of accident and report."""

from xl_contagion.numerics.cache import cached
from xl_contagion_udfs.cells.scan import Range, Scan
from xl_contagion_udfs.data.triangles.counts import TriangleCounts
from xl_contagion_udfs.data.triangles.grid import read_grid
from xl_contagion_udfs.data.triangles.reports import read_reports

__all__ = ["TriangleCounts", "read_triangle"]


def read_triangle(rows: Range, name: str) -> TriangleCounts:
    return _triangle(Scan.of(rows, name), name)


@cached
def _triangle(scan: Scan, name: str) -> TriangleCounts:
    return (read_reports(scan, name) or read_grid(scan, name)).without_filler()
