"""exposure_rating.xlsx: an event loss table and a risk profile as models, on simulated data."""

import numpy as np

from workbooks.builders.exposure_sheets import add_catastrophe, add_per_risk, add_prices
from xl_contagion_udfs.sheets.about_sheet import add_guide, add_headline
from xl_contagion_udfs.sheets.checks_sheet import Check, add_checks, nothing_below
from xl_contagion_udfs.sheets.house_style import GREY, INPUT, WHOLE, Book, Sheet, number

_SIMULATED = "Simulated data"  # it stands in the pasted area, so that it goes when the data does
_EVENTS, _MOST_BANDS = 150, 200
_EVENT_AREAS = ("$B$4:$I$1000", "$B$4:$I$20000", "$B$4:$I$130000")  # Calc copies every cell of a range


def build(book: Book) -> None:
    _about(book)
    checks = [_add_events(book), *add_catastrophe(book), _add_profile(book), *add_per_risk(book)]
    checks += add_prices(book)
    add_checks(book, "Each figure beside another way to it. They hold for any data.", checks, expected_name="Should be")


def _about(book: Book) -> None:
    sheet = book.sheet("About", "Catastrophe and exposure rating", [20, 14, 80])
    sheet.paragraph(
        "B2:D2",
        "An event loss table, or a profile of sums insured with an exposure curve, becomes a model like any other. "
        "Contagion then shows what it costs when events come in clusters.",
    )
    figures = (
        ("largest_event", "#,##0", "The largest catastrophe of 1 year in 200"),
        ("all_events", "#,##0", "All catastrophes of 1 year in 200"),
        ("per_risk_layer", "#,##0", "The expected loss of the layer on each risk"),
    )
    add_headline(sheet, "With contagion", figures, 1)
    guide = {
        "Events": "Clear the sample, and paste your event loss table.",
        "Catastrophe": "Occurrence and aggregate exceedance, and a layer. Set the contagion and the layer.",
        "Profile": "Clear the sample, and paste your risk profile.",
        "Per risk": "The same from the profile. Set the exposure curve, the contagion and the layer.",
        "Prices": "The per risk layer under three distortions, and four approximations of its quantile.",
        "Checks": "Whether the figures agree, and all the data was read.",
    }
    add_guide(sheet, 11, guide)
    left = f'COUNTIF(Events!$B$4:$B$5,"{_SIMULATED}")+COUNTIF(Profile!$B$4:$B$5,"{_SIMULATED}")'
    sheet.put(
        "F4", f'=IF({left}>0,"SIMULATED DATA is still on the sheet Events or Profile.","")', {"font_color": "white"}
    )
    sheet.define("Fit_note", "F4")
    sheet.page.set_column("F:F", 2, None, {"hidden": True})


def _data_sheet(book: Book, name: str, title: str, advice: str) -> Sheet:
    sheet = book.sheet(name, title, [17] * 8)
    sheet.paragraph("B2:G2", advice)
    sheet.put("B4", _SIMULATED, {"font_color": GREY})
    sheet.page.set_portrait()
    sheet.page.fit_to_pages(1, 0)
    return sheet


def _add_events(book: Book) -> Check:
    advice = (
        "Paste at B4, with a Rate and a mean Loss for each event. Columns SD and Exposure give each its own spread."
    )
    sheet, rng = _data_sheet(book, "Events", "The event loss table", advice), np.random.default_rng(19)
    losses = np.sort(np.round(np.exp(rng.uniform(np.log(1000), np.log(60_000), _EVENTS)), -1))[::-1]
    rates = rng.gamma(4, 1, _EVENTS) * losses**-1.5
    sheet.header("B5", ["Event", "Rate", "Loss"], ())
    rows = zip(rng.permutation(_EVENTS) + 1001, np.round(6 * rates / rates.sum(), 5), losses, strict=True)
    sheet.values("B6", rows, [INPUT | number("0"), INPUT | number("0.00000"), INPUT | WHOLE])
    areas = [f"Events!{area}" for area in _EVENT_AREAS]
    place = "+".join(f"IF(COUNTA({area})<COUNTA({areas[-1]}),1,0)" for area in areas[:-1])
    sheet.put("K1", f"=1+{place}", {"font_color": "white"})
    sheet.define("Event_area", "K1")
    sheet.page.set_column("K:K", 2, None, {"hidden": True})
    book.file.define_name("Own_events", f"=CHOOSE(Event_area,{','.join(areas)})")
    unread = f"=COUNTA(Events!$B$4:$J$140000)-COUNTA({areas[-1]})"
    return Check("Events: cells that are not read", "0", unread, "Keep the table within B4:I130000")


def _add_profile(book: Book) -> Check:
    advice = "Paste at B4, with a Sum insured or Limit for each band, and its Expected loss or Premium and Loss ratio."
    sheet, rng = _data_sheet(book, "Profile", "The risk profile", advice), np.random.default_rng(19)
    sums, ends = rng.lognormal(6.3, 1.2, 8000), np.array([0, 500, 1000, 2000, 5000, 10_000, 25_000])
    sheet.header("B5", ["From", "To", "Risks", "Total sum insured", "Premium", "Loss ratio"], ())
    risks, totals = (np.histogram(sums, ends, weights=weights)[0] for weights in (None, sums))
    premiums = np.round(totals * 0.002 * (totals / risks / 300) ** -0.15)
    rows = zip(ends[:-1], ends[1:], risks, totals.round(), premiums, [0.6] * risks.size, strict=True)
    sheet.values("B6", rows, [*[INPUT | WHOLE] * 5, INPUT | number("0%")])
    sheet.define("Own_profile", f"B4:K{_MOST_BANDS}")
    return nothing_below("Profile", "B", _MOST_BANDS)
