"""Workbooks, add-ins and extensions are all zip files of named parts."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path

from xl_contagion_udfs.files import UserError, read_file

MOST_UNPACKED_BYTES = 2**30

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def zipped(parts: Mapping[str, bytes], compressed: bool = True) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            # ZipInfo's fixed date makes the same parts give the same bytes.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, part, zipfile.ZIP_DEFLATED if compressed else zipfile.ZIP_STORED)
    return content.getvalue()


def unzipped(content: bytes, most_bytes: int = MOST_UNPACKED_BYTES) -> dict[str, bytes]:
    with opened(content, most_bytes) as archive:
        return {entry.filename: archive.read(entry) for entry in archive.infolist()}


def opened(content: bytes, most_bytes: int = MOST_UNPACKED_BYTES) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(entry.file_size for entry in archive.infolist()) > most_bytes:
        raise ValueError(f"it unpacks to more than {most_bytes // 2**20:,} MB")
    return archive


def workbook_bytes(path: Path) -> bytes:
    if (content := read_file(path)).startswith(COMPOUND_FILE):
        raise UserError(f"{path} is an old .xls file or has a password. Save it as .xlsx without one.")
    return content
