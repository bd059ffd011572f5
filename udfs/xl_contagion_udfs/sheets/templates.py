"""The template workbooks."""

from pathlib import Path

from xl_contagion_udfs.files import UserError, write_atomically


def templates() -> list[Path]:
    package = Path(__file__).resolve().parents[1]
    in_wheel, in_checkout = package / "workbooks", package.parents[1] / "workbooks"
    return sorted((in_wheel if in_wheel.is_dir() else in_checkout).glob("[!~.]*.xlsx"))


def write_templates(folder: Path, overwrite: bool = False) -> list[Path]:
    return write_copies(templates(), folder, overwrite)


def write_copies(originals: list[Path], folder: Path, overwrite: bool) -> list[Path]:
    contents = {folder / original.name: original.read_bytes() for original in originals}
    changed = [path for path, content in contents.items() if path.is_file() and path.read_bytes() != content]
    if changed and not overwrite:
        names = ", ".join(map(str, changed))
        raise UserError(f"{names} exists with other content. Choose another folder, or add --force to replace it.")
    for path, content in contents.items():
        write_atomically(path, content)
    return list(contents)
