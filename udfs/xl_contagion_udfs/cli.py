"""The command line. As the program's entry point it alone reaches down to the hosts, when a command needs one."""

import atexit
import difflib
import gc
import io
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from xl_contagion import __version__
from xl_contagion_udfs.catalogue import WorksheetFunction
from xl_contagion_udfs.files import UserError, write_atomically
from xl_contagion_udfs.functions import CATALOGUE
from xl_contagion_udfs.hosts.prompt.price_command import price
from xl_contagion_udfs.samples import CLAIMS, YEARS
from xl_contagion_udfs.sheets.templates import write_copies, write_templates

if TYPE_CHECKING:  # the buttons are slow to load
    from xl_contagion_udfs.actions.findings import Finding

FAILED, CANNOT_RUN = 1, 2

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # a workbook's cells are no garbage, and each search goes through them


class _Program(typer.Typer):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """On Windows Typer would take out[1].xlsx for a pattern, and so write over out1.xlsx."""
        return super().__call__(*arguments, windows_expand_args=False, **options)


app = _Program(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
build = typer.Typer(no_args_is_help=True, help="Build an add-in file without installing it.")
app.add_typer(build, name="build")

ForCalc = Annotated[bool, typer.Option("--calc", help="LibreOffice Calc instead of Excel.")]
Profile = Annotated[Path | None, typer.Option(help="With --calc: LibreOffice's profile, if it is not the usual one.")]
Output = Annotated[Path, typer.Option("--output", "-o", help="The file to write.")]


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (UserError, OSError) as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(CANNOT_RUN) from None


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"xl-contagion {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Claim contagion models as worksheet functions, in Excel, in LibreOffice Calc and on their own."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # a last search for garbage among pandas and SciPy takes a quarter of a second
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a sheet's name may not fit the console's code page


def _price(flags: Mapping[str, Any]) -> None:
    from xl_contagion_udfs.hosts.prompt.pricing import print_price, workbook_path

    with _plain_errors():
        output = workbook_path(flags)
        priced = print_price(flags)
        if output:
            from xl_contagion_udfs.hosts.headless.building import write_built

            faults = write_built(output, priced.build, priced.amounts)
            typer.echo("\n".join(["", f"Wrote {output}", *faults]))
            raise typer.Exit(FAILED if faults else 0)


app.command(context_settings={"obj": _price})(price)


@app.command()
def samples(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files that you have changed.")] = False,
) -> None:
    """Write a simulated listing of claims and its table of years into a folder, for a first price."""
    with _plain_errors():
        for path in write_copies([CLAIMS, YEARS], folder, force):
            typer.echo(f"Wrote {path}")


@app.command()
def run(
    book: Annotated[Path, typer.Argument(help="An .xlsx or .xlsm workbook. It is never changed.")],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Where to write the result.")] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Also press each button whose name heads its settings in the workbook.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="With --simulate: a Dask scheduler to do the work.")
    ] = None,
    values: Annotated[
        bool, typer.Option("--values", help="Write values in place of our formulas, for readers without the add-in.")
    ] = False,
) -> None:
    """Recalculate a workbook, and report its checks and errors. Exits with 1 if there is a fault."""
    from xl_contagion_udfs.hosts.headless import recalculate
    from xl_contagion_udfs.hosts.headless.report import report_on
    from xl_contagion_udfs.hosts.xlsx.values_copy import values_copy

    with _plain_errors():
        if output and output.exists() and book.exists() and output.samefile(book):
            raise UserError("The output must be another file than the input, which is never changed.")
        if output and output.suffix.lower() != book.suffix.lower():
            raise UserError(f"The output has the input's format, so its name must end in {book.suffix} too.")
        if values and not output:
            raise UserError("--values needs -o, to name the copy.")
        if scheduler is not None and not simulate:
            raise UserError("--scheduler needs --simulate: formulas are always calculated here.")
        result = recalculate(book)
        report = report_on(result)
        typer.echo("\n".join(report.lines()))
        content, all_pressed = None, True
        if simulate:
            from xl_contagion_udfs.hosts.headless.terminal import press_buttons

            content, all_pressed = press_buttons(result, scheduler)
        if output:
            content = content or result.to_bytes()
            copy = values_copy(content) if values else None
            write_atomically(output, copy.content if copy else content)
            typer.echo(f"Wrote {output}" + (f"\n{copy.summary}" if copy else ""))
        elif simulate:
            typer.echo("The new sheets were not saved: -o names a file for them.")
    raise typer.Exit(0 if report.sound and all_pressed else FAILED)


@app.command(context_settings={"ignore_unknown_options": True})  # -0.5 is an argument
def call(
    function: Annotated[str, typer.Argument(help="A worksheet function, such as SHOCK_CALIBRATE.")],
    arguments: Annotated[
        list[str] | None,
        typer.Argument(help="Numbers, texts, lists such as {0,10,50}, and .csv or .xlsx files; also as name=value."),
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="A .csv file's decimal mark, if it cannot be told.")] = None,
    encoding: Annotated[str | None, typer.Option(help="A .csv file's encoding, such as cp1250.")] = None,
) -> None:
    """Run a worksheet function, with a file for each range, and print the result. Exits with 1 for an error."""
    from xl_contagion_udfs.hosts.prompt.calling import print_call
    from xl_contagion_udfs.hosts.prompt.csv_file import Dialect

    with _plain_errors():
        is_sound = print_call(_function_named(function), arguments or [], Dialect(decimal, encoding))
    raise typer.Exit(0 if is_sound else FAILED)


@app.command()
def templates(
    folder: Annotated[Path, typer.Argument(help="Where to write them.")],
    force: Annotated[bool, typer.Option("--force", help="Replace files that you have changed.")] = False,
) -> None:
    """Write the template workbooks into a folder."""
    with _plain_errors():
        for path in write_templates(folder, force):
            typer.echo(f"Wrote {path}")


@app.command()
def functions(
    name: Annotated[str | None, typer.Argument(help="A function to describe in full.")] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference as Markdown.")] = False,
) -> None:
    """List the worksheet functions, or describe one."""
    from rich.console import Console
    from rich.markdown import Markdown

    from xl_contagion_udfs.sheets import reference

    if name:
        with _plain_errors():
            page = reference.function_page(_function_named(name))
    else:
        page = reference.reference_page() if markdown else reference.overview_page()
    if markdown:
        typer.echo(page.rstrip())
    else:
        Console().print(Markdown(page))


@app.command()
def install(calc: ForCalc = False, profile: Profile = None) -> None:
    """Install the add-in for the current user. Close the spreadsheet first."""
    with _plain_errors():
        if calc:
            from xl_contagion_udfs.hosts.calc import installation as in_calc

            in_calc.install(profile or in_calc.usual_profile())
            typer.echo("Installed. Start LibreOffice Calc and look for the Contagion menu.")
            if advice := in_calc.advice_on_starting():
                typer.echo(advice)
        else:
            from xl_contagion_udfs.hosts.excel import installation as in_excel
            from xl_contagion_udfs.hosts.excel.locations import Locations

            _require_windows()
            for path in in_excel.install(Locations.of_user()):
                typer.echo(f"Wrote {path}")
            typer.echo("Start Excel and look for the Contagion tab. If it is missing, run xl-contagion doctor.")


@app.command()
def uninstall(calc: ForCalc = False, profile: Profile = None) -> None:
    """Remove the add-in. Close the spreadsheet first."""
    with _plain_errors():
        if calc:
            from xl_contagion_udfs.hosts.calc import installation as in_calc

            removed = in_calc.uninstall(profile or in_calc.usual_profile())
        else:
            from xl_contagion_udfs.hosts.excel import installation as in_excel
            from xl_contagion_udfs.hosts.excel.locations import Locations

            _require_windows()
            removed = bool(in_excel.uninstall(Locations.of_user()))
    typer.echo("Removed." if removed else "It was not installed.")


@app.command()
def doctor(
    calc: ForCalc = False,
    profile: Profile = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="A text file for the findings.")] = None,
) -> None:
    """Check the installation, and name the cause and cure of each fault. Off Windows it checks Calc's."""
    from xl_contagion_udfs.actions.findings import findings_file

    findings = []
    with _plain_errors():
        for finding in _calc_findings(profile) if calc or not _on_windows() else _excel_findings():
            findings.append(finding)
            typer.echo(finding.line)
        if output:
            write_atomically(output, findings_file(findings))
            typer.echo(f"Wrote {output}")
    raise typer.Exit(FAILED if any(finding.cure for finding in findings) else 0)


@build.command("excel")
def build_excel(output: Output) -> None:
    """Build the Excel add-in, on any system."""
    from xl_contagion_udfs.hosts.excel import ADDIN_FILE
    from xl_contagion_udfs.hosts.excel.addin import build_addin

    with _plain_errors():
        write_atomically(output, build_addin())
    typer.echo(f"Wrote {output}")
    if output.name != ADDIN_FILE:
        typer.echo(f"Load it under the name {ADDIN_FILE}: shared workbooks link to that name.")


@build.command("portable")
def build_portable(output: Output) -> None:
    """On Windows: pack this Python and the packages into a zip file, for colleagues who have no Python."""
    from xl_contagion_udfs.hosts.excel import portable

    with _plain_errors():
        if not _on_windows():
            raise UserError("The zip file holds the Python that builds it, so build it on Windows.")
        write_atomically(output, content := portable.build_portable())
    typer.echo(f"Wrote {output}, {len(content) / 1e6:.0f} MB. Colleagues unpack it and double-click Install.cmd.")


def _function_named(name: str) -> WorksheetFunction:
    if name.upper() not in CATALOGUE:
        likely = difflib.get_close_matches(name.upper(), CATALOGUE)
        advice = f"Did you mean {' or '.join(likely)}?" if likely else "xl-contagion functions lists them."
        raise UserError(f"There is no function {name}. {advice}")
    return CATALOGUE[name.upper()]


def _calc_findings(profile: Path | None) -> "list[Finding]":
    from xl_contagion_udfs.hosts.calc import doctor, installation

    return doctor.check_installation(profile or installation.usual_profile())


def _excel_findings() -> "Iterator[Finding]":
    from xl_contagion_udfs.hosts.excel import doctor, locations

    return doctor.check_everything(locations.Locations.of_user())


def _on_windows() -> bool:
    return sys.platform == "win32"


def _require_windows() -> None:
    if not _on_windows():
        raise UserError("Excel runs Python functions on Windows only. Here, add --calc for LibreOffice Calc.")
