"""Wright's worked examples in claim_forecast.xlsx: the die, and Tables 1 to 3."""

from xl_contagion_udfs.sheets.checks_sheet import Check, Erratum
from xl_contagion_udfs.sheets.house_style import GREY, INPUT, LEFT, RIGHT, SECTION, WHOLE, Book, number

_PERCENT, _FOUR_PLACES, _MODEL = number("0.000%"), number("0.0000"), {"font_color": GREY}


def add_die(book: Book) -> list[Check]:
    sheet = book.sheet("Die", "A die: doubt about a parameter makes extremes likelier", [30, 13, 13, 13, 13, 2, 70])
    sheet.paragraph("B2:H2", "The sixes in 4 throws, of a die that is fair, doubted, or was seen to favour the six.")
    sheet.header("B4", ["A doubted die", "Low", "Fair", "High"])
    sheet.put("B5", "Sixes in 12 throws, in the long run")
    sheet.across("C5", [1, 2, 3], INPUT, RIGHT)
    sheet.put("B6", "Belief")
    sheet.across("C6", [0.3, 0.4, 0.3], INPUT, number("0%"))
    sheet.put("B8", "An observed die", SECTION)
    sheet.inputs(9, {"Throws": ("Throws", 12), "Sixes": ("Sixes", 6), "Die_level": ("Level of the interval", 0.9)})
    posterior = 'BAYES_BINOMIAL(Sixes,Throws,4,0,0,"{}",Die_level)'.format
    figures = {"Posterior mean": "mean", "Its sd": "sd", "Interval, from": "lower", "to": "upper"}
    for row, (label, item) in enumerate(figures.items(), 12):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f"={posterior(item)}", _FOUR_PLACES)
    sheet.put("B16", "A fair die does that, or more")
    sheet.put("C16", "=FREQ_SF(Sixes-1,FREQ_BINOMIAL(Throws,1/6))", _PERCENT)
    names = ("Fair", "Doubted", "Observed, no doubt", "Observed")
    sheet.header("B18", ["Sixes in 4 throws", *names])
    sheet.page.set_row(17, 32)
    for sixes, row in enumerate(range(19, 24)):
        given = f"FREQ_PMF($B{row},FREQ_BINOMIAL(4,{{}}))".format
        doubted = "+".join(f"{at}$6*{given(f'{at}$5/12')}" for at in "CDE")
        formulas = given("1/6"), f"({doubted})/SUM(C$6:E$6)", given("Sixes/Throws")
        sheet.put(f"B{row}", sixes, LEFT)
        sheet.across(f"C{row}", [f"={one}" for one in (*formulas, f"FREQ_PMF($B{row},{posterior('model')})")], _PERCENT)
    sheet.put("B24", "Four sixes: once in")
    sheet.across("C24", [f'=IF({at}23>0,1/{at}23,"never")' for at in "CDEF"], WHOLE)
    series = {name: f"{at}19:{at}23" for name, at in zip(names, "CDEF", strict=True)}
    sheet.columns("H4", "Sixes in 4 throws", "B19:B23", series, "Sixes", (490, 400))
    return [
        Check("Fair die: four sixes, once in", "1296", "=Die!C24", "Section 1.1.2"),
        Check("Doubted die: four sixes, once in", "669", "=Die!D24", "Section 1.1.2"),
        Check("Fair die: 6 or more sixes in 12", "0.8%", "=Die!C16", "Section 1.2.1"),
        Check("Observed die: sd of the chance", "0.13", "=Die!C13", "Section 1.2.1"),
        Check("Observed die: interval, from", "0.29", "=Die!C14", "Section 1.2.1"),
        Check("Observed die: interval, to", "0.71", "=Die!C15", "Section 1.2.1"),
    ]


def add_table_1(book: Book) -> list[Check]:
    sheet = book.sheet("Table 1", "Table 1 and A.2.3: events of an uncertain frequency", [32, 16, 18, 2, 66])
    sheet.paragraph("B2:F2", "A 1-in-10-year event whose frequency has a gamma posterior, of mean alpha / beta.")
    sheet.inputs(4, {"Event_alpha": ("alpha", 6.25), "Event_beta": ("beta", 62.5)})
    figures = {"Mean frequency": "mean", "95% interval, from": "lower", "to": "upper"}
    posterior = '=BAYES_POISSON(0,0,1,Event_alpha,Event_beta,"{}")'.format
    for row, (label, item) in enumerate((figures | {"Variance of the events": "predictive_variance"}).items(), 6):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", posterior(item), _FOUR_PLACES)
    sheet.header("B11", ["Events in a year", "Poisson", "Negative binomial"])
    for events in range(5):
        sheet.put(f"B{12 + events}", events, LEFT)
        sheet.across(f"C{12 + events}", [f"=FREQ_PMF($B{12 + events},$C${row})" for row in (19, 20)], _PERCENT)
    sheet.put("B17", "Two or more")
    sheet.across("C17", [f"=FREQ_SF(1,$C${row})" for row in (19, 20)], _PERCENT)
    for row, name, model in ((19, "Certain", "=FREQ_POISSON(C6)"), (20, "Uncertain", posterior("model"))):
        sheet.put(f"B{row}", f"{name} frequency")
        sheet.put(f"C{row}", model, _MODEL)
        sheet.define(f"{name}_events", f"C{row}")
    series = {"Poisson": "C14:C16", "Negative binomial": "D14:D16"}
    y_axis = {"name": "Probability", "num_format": "0.0%"}
    sheet.columns("F4", "Years with several events", "B14:B16", series, "Events", (460, 280), y_axis)
    printed = {
        "C": ("Poisson", "90.484% 9.048% 0.452% 0.015% 0.000% 0.468%"),
        "D": ("negative binomial", "90.555% 8.913% 0.509% 0.022% 0.001% 0.532%"),
    }
    return [
        Check("Frequency: interval, from", "0.038", "='Table 1'!C7", "A.2.3"),
        Check("Frequency: interval, to", "0.192", "='Table 1'!C8", "A.2.3"),
        Check("Variance of the events", "0.1016", "='Table 1'!C9", "A.2.3"),
        *(
            Check(f"Events: {events}, {name}", figure, f"='Table 1'!{at}{row}", "Table 1")
            for at, (name, figures) in printed.items()
            for row, events, figure in zip(range(12, 18), (*range(5), "2 or more"), figures.split(), strict=True)
        ),
    ]


def add_table_2(book: Book) -> list[Check]:
    sheet = book.sheet("Table 2", "Table 2: what that does to a catastrophe layer", [34, 15, 15, 15, 15])
    sheet.paragraph("B2:F2", "The events of Table 1, in millions. The Pareto is that of a loss above the retention.")
    inputs = {"Cat_alpha": ("Pareto shape", 2), "Cat_theta": ("Pareto scale", 100), "Cat_limit": ("Limit", 100)}
    sheet.inputs(
        4, inputs | {"Cat_deductible": ("Aggregate deductible", 100), "Cat_loading": ("Loading on the sd", 0.5)}
    )
    cases = [(terms, name) for terms in ("", ", with deductible") for name in ("Poisson", "Neg. binomial")]
    sheet.header("B10", ["A year's recoveries", *(name + terms for terms, name in cases)])
    sheet.page.set_row(9, 32)
    printed = {"mean": "5.00 5.00 0.11 0.12", "sd": "19.65 19.76 2.72 2.95", "premium": "14.83 14.88 1.46 1.60"}
    checks = []
    for row, (item, figures) in enumerate(printed.items(), 11):
        sheet.put(f"B{row}", item.capitalize())
        for at, (terms, name), figure in zip("CDEF", cases, figures.split(), strict=True):
            model = (
                f"AGG_MODEL({'Certain' if name == 'Poisson' else 'Uncertain'}_events,SEV_PARETO(Cat_alpha,Cat_theta))"
            )
            layer = f'=AGG_LAYER({model},Cat_limit,0,{"Cat_deductible" if terms else 0},0,"{item}",0,Cat_loading)'
            sheet.put(f"{at}{row}", layer, number("0.00"))
            checks.append(Check(f"Layer: {item}, {name}{terms}", figure, f"='Table 2'!{at}{row}", "Table 2"))
    sheet.put("B14", "The Poisson's premium is short by")
    for at, poisson in ("DC", "FE"):
        sheet.put(f"{at}14", f"=1-{poisson}13/{at}13", number("0.0%"))
    return checks


def add_table_3(book: Book) -> tuple[list[Check], list[Erratum]]:
    sheet = book.sheet("Table 3", "Table 3: with many claims, only their number matters", [34, 20, 20, 20])
    sheet.paragraph("B2:E2", "Under contagion, a skewed severity and a constant one give nearly the same total.")
    inputs = {"Home_claims": ("Expected claims", 200_000), "Home_claims_sd": ("Their sd", 10_000)}
    inputs |= {
        "Home_mean": ("Mean of the lognormal", 1000),
        "Home_sd": ("Its sd", 5000),
        "Home_limit": ("Limit", 100_000),
    }
    sheet.inputs(4, inputs)
    shock = "SQRT((Home_claims_sd^2-Home_claims)/Home_claims^2)"
    count = f'CLAIMS_FORECAST(Home_claims,1,0,{shock},0,0,0,"{{}}")'.format
    claim = 'SEV_LAYER(SEV_FROM_MOMENTS("lognormal",Home_mean,Home_sd),Home_limit)'
    derived = {"Negative binomial r": count("r"), "p": count("p")}
    derived |= {f"Capped claim: {item}": f'SEV_STATS({claim},"{item}")' for item in ("mean", "sd", "skewness")}
    for row, (label, formula) in enumerate(derived.items(), 9):
        sheet.put(f"B{row}", label)
        sheet.put(f"C{row}", f"={formula}", number("#,##0.0000"))
    sheet.header("B15", ["A year's total", "Capped lognormal", "Constant claim", "Poisson, lognormal"])
    pairs = (count("model"), claim), (count("model"), "SEV_EMPIRICAL($C$11)"), ("FREQ_POISSON(Home_claims)", claim)
    items = {"mean": "Mean", "sd": "Sd", "cv": "CV", "skewness": "Skewness", "excess_kurtosis": "Excess kurtosis"}
    items |= {"fifth": "Fifth moment, over sd^5", "sixth": "Sixth, over sd^6, less 15"}
    for row, (item, label) in enumerate(items.items(), 16):
        style = WHOLE if row < 18 else number("0.00%" if item == "cv" else "0.00000")
        sheet.put(f"B{row}", label)
        sheet.across(f"C{row}", [f'=AGG_STATS(AGG_MODEL({n},{x}),"{item}")' for n, x in pairs], style)
    here = "='Table 3'!"
    checks = [
        Check("Claims: p", "0.002", f"{here}C10", "Section 1.3.2"),
        Check("Capped claim: sd", "3632", f"{here}C12", "Section 1.3.2"),
        Check("Capped claim: skewness", "14.1", f"{here}C13", "Section 1.3.2"),
        Check("Total: CV, Poisson", "0.86%", f"{here}E18", "Section 1.3.2"),
    ]
    printed = {
        "C": ("lognormal", "5.07% 0.10002 0.01499 - 0.3257"),
        "D": ("constant", "5.00% 0.09990 0.01497 1.0020 0.3251"),
    }
    checks += [
        Check(f"Total: {item.replace('_', ' ')}, {name}", figure, f"{here}{at}{row}", "Table 3")
        for at, (name, figures) in printed.items()
        for row, item, figure in zip(range(18, 23), list(items)[2:], figures.split(), strict=True)
        if figure != "-"
    ]
    follows = "It follows from the capped mean."
    errata = [
        Erratum("Claims: r", "400.5016", f"{here}C9", "A misprint: p = 0.002 and the mean give this."),
        Erratum("Capped claim: mean", "978.05", f"{here}C11", "The closed form gives this."),
        Erratum("Total: mean, in thousands", "195609", f"{here}C16/1000", follows),
        Erratum("Total: sd, lognormal", "9914450", f"{here}C17", follows),
        Erratum("Total: sd, constant", "9780450", f"{here}D17", follows),
        Erratum("Total: fifth, lognormal", "1.0032", f"{here}C21", "It rounds to 1.0031."),
    ]
    return checks, errata
