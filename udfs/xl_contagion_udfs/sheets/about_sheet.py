"""What every template's first sheet has."""

from collections.abc import Mapping, Sequence

from xl_contagion_udfs.sheets.checks_sheet import TALLY
from xl_contagion_udfs.sheets.house_style import BOLD, INDENTED, INPUT, SECTION, WARNING, Sheet, number


def add_headline(sheet: Sheet, heading: str, figures: Sequence[tuple[str, str, str]], note_rows: int = 2) -> None:
    """Each figure is an item, its number format and its meaning. The checks' tally and the fit's note follow."""
    sheet.header("B4", [heading, "Value", "Meaning"], (0, 2))
    for row, (item, number_format, meaning) in enumerate(figures, 5):
        sheet.put(f"B{row}", item)
        sheet.put(f"C{row}", f"=Fitted_{item}", number(number_format), BOLD)
        sheet.put(f"D{row}", meaning, INDENTED)
    last = 4 + len(figures)
    sheet.define("Headline", f"B5:C{last}")
    sheet.put(f"B{last + 1}", f"={TALLY}")
    sheet.paragraph(f"B{last + 2}:D{last + 1 + note_rows}", "=Fit_note", WARNING)


def add_guide(sheet: Sheet, first_row: int, purposes: Mapping[str, str]) -> None:
    """What to change, a link to each sheet, and what to do about an error."""
    sheet.put(f"B{first_row}", "What to change", SECTION)
    sheet.put(f"B{first_row + 1}", "Input", INPUT)
    sheet.put(f"C{first_row + 1}", "Change only cells that look like this. All other figures are formulas.", INDENTED)
    guide = {**purposes, "Checks": purposes.get("Checks", "Each printed figure beside the live one.")}
    for row, (name, purpose) in enumerate(guide.items(), first_row + 2):
        sheet.page.write_url(f"B{row}", f"internal:'{name}'!A1", string=name)
        sheet.put(f"C{row}", purpose, INDENTED)
    row = first_row + len(guide) + 3
    sheet.paragraph(
        f"B{row}:D{row}",
        "The formulas need the xl-contagion add-in. If they show #NAME?, press Repair Formulas on the Contagion "
        "tab or menu. For any other error, select the cell and press Explain Error.",
    )
