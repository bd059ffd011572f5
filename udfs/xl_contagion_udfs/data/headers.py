"""Which column a header names, and which labels mark a row of totals."""

import re
from collections.abc import Sequence

YEAR, DATE, VOLUME, COUNT, LOSS = "year", "date", "volume", "count", "loss"
LINE = "line"  # of business
POLICIES = "number of policies"  # that had one count; no header names it alone
LIMIT, THRESHOLD, PROBABILITY = "limit", "threshold", "probability"  # looked for beside losses only

SUGGESTED = {YEAR: "Year", VOLUME: "Volume or Exposure", COUNT: "Claims or Count", LOSS: "Loss or Amount"}

_VOLUME_PROXY = "proxy"  # such as premium: the volume only where no header names a plainer one
_LONGEST_HEADER = 60
_DERIVED = {"per", "rate", "ratio", "frequency", "freq", "expected", "fitted", "id", "age", "bonus", "discount"}
_AVERAGES = {"average", "avg", "mean"}
_COUNTS = {"count", "counts", "cnt"}
_NUMBER_OF = {"number", "numbers", "no", "num", "nb", "nbr", "n"}
_CLAIMS = {"claim", "claims", "clm", "incidents", "accidents"}
_LOSSES = {"loss", "losses"}
_MONEY = {"amount", "amounts", "amt", "incurred", "paid", "cost", "costs", "size", "severity", "reserve", "reserves"}
_VOLUMES = {"volume", "volumes", "vol", "exposure", "exposures", "expo", "v", "policies", "risks"}
_PROXIES = {"premium", "premiums", "payroll", "vehicles", "insured", "turnover", "service"}
_UNITS = {"policy", "car", "vehicle", "risk", "house"}
_YEARS = {"year", "yr", "ay", "cy", "fy", "py", "uy", "uwy", "yoa", "epoch", "epochs", "period"}

_QUALIFIER = re.compile(r"\b(per (year|annum)|p\.a\.|u/w)|(>|\u2265|\b(xs|over|above|excess)\b).*")
_IDENTIFIER = re.compile(r"\b(policy|car|vehicle|risk|house|claim|loss)[\s_]*(no|num|number|nbr|#)\W*$")
_SUM_ABROAD = r"(gesamt|zwischen)?summe|(ins)?gesamt|(sub)?tota(al|le|lt)|somme|summ?a|i alt|razem|celkem|yhteens\u00e4"
_TOTAL = re.compile(rf"(.*\b)?(sub-?)?totals?\W*|(sum|overall|all years|{_SUM_ABROAD})\W*", re.IGNORECASE)
_POLICIES = re.compile(r"policies|policyholders|risks|drivers|insureds|contracts|observed|frequency", re.IGNORECASE)
_BESIDE_A_LOSS = {
    LIMIT: re.compile(r"(?!.*\b(at|to|of|over|above|after|before|within|agg\w*|reached)\b).*(\b|_|y)limits?\b.*", re.I),
    THRESHOLD: re.compile(r"(reporting[ _]?)?thresholds?\b.*", re.IGNORECASE),
    PROBABILITY: re.compile(r"(probs?|probabilit(y|ies)|pmf|pr?|chance|weights?)\W*([(\[].*)?", re.IGNORECASE),
}
_DESCRIPTION = re.compile(r"(\b|_)(ref|reference|code|cause|type|description|status|name|location|category)\b", re.I)
_LINE = re.compile(
    r"((line|class)([ _]?of[ _]?business)?|lob|segment|portfolio|peril|branch|cover(age)?"
    r"|(product|business)([ _]?line)?)([ _]?(name|code))?",
    re.IGNORECASE,
)
_OCCURRENCE = re.compile(r"accident|loss|occurr|event|incident|\b(ay|dol)\b", re.IGNORECASE)
_TERMS = re.compile(r"censor|truncat|deductible|retention|limit|\bcap", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(average|avg|mean|median|max(imum)?|min(imum)?|sd|st\w*\.? ?dev\w*|variance"
    r"|(claim |record )?count|(number|no\.?) of \w+)\W*",
    re.I,
)
_SUMMARY = re.compile(
    r"\b((sub-?)?totals?|sum|average|avg|mean|median|overall|all years|last \d+|\d{1,3}[- ]years?)\b"
    rf"|^({_SUM_ABROAD})\b",
    re.IGNORECASE,
)


def fields_named_by(header: Sequence[object]) -> list[str | None]:
    """The field of each cell, for headers such as "Accident year", "Exposure (000)" or "No. of claims"."""
    named = [_field(cell) if isinstance(cell, str) and len(cell) <= _LONGEST_HEADER else None for cell in header]
    proxy = None if VOLUME in named else VOLUME
    return [proxy if field == _VOLUME_PROXY else field for field in named]


def _field(header: str) -> str | None:
    text, _, unit = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower().partition("(")
    text = _QUALIFIER.sub("", text)
    words = set(re.findall("[a-z]+", text.replace("#", " number ")))
    words |= {"date"} if "dt" in words else set()
    counting = words & (_COUNTS | _NUMBER_OF)
    if words & _DERIVED or re.search("[/%]", text) or _IDENTIFIER.search(text):
        return None
    if words & (_YEARS | {"date"}) and not words & _COUNTS and not re.search(r"\b(in|of|for|this|prior) year", text):
        return DATE if "date" in words else YEAR
    if words & _VOLUMES or words == {"exp", "weights"} or (words & _UNITS and (counting or "years" in words)):
        return None if words & _CLAIMS else VOLUME
    if "years" in words and not counting and not words & _CLAIMS:
        return YEAR
    if words & _AVERAGES:
        return None
    if words & _PROXIES and not words & (_CLAIMS | _LOSSES):
        return _VOLUME_PROXY
    if words & _COUNTS or (counting and (words & (_CLAIMS | _LOSSES) or words <= counting | {"total", "reported"})):
        return COUNT
    in_money = re.search(r"[$\u20ac\u00a3]|\b(usd|eur|gbp|chf|amount)\b", text + " " + unit)
    if words & (_MONEY | _LOSSES) or (words & _CLAIMS and in_money):
        return LOSS
    return COUNT if words & _CLAIMS else None


def field_beside_a_loss(header: object) -> str | None:
    named = (field for field, words in _BESIDE_A_LOSS.items() if isinstance(header, str) and words.fullmatch(header))
    return next(named, None)


def describes_a_claim(header: object) -> bool:
    return isinstance(header, str) and _DESCRIPTION.search(header) is not None and not names_a_line(header)


def names_a_line(header: object) -> bool:
    return isinstance(header, str) and _LINE.fullmatch(header) is not None


def names_the_currency(header: object) -> bool:
    return isinstance(header, str) and re.fullmatch(r"(currency|ccy|curr?)([ _]?code)?", header, re.I) is not None


def dates_the_occurrence(header: object) -> bool:
    """Unlike the date of a report or a payment, or the year of a policy."""
    return bool(_OCCURRENCE.search(str(header))) and not re.search("report|paid|pay|clos|notif", str(header), re.I)


def hints_at_terms(header: object) -> bool:
    return isinstance(header, str) and _TERMS.search(header) is not None


def is_statistic_label(cell: object) -> bool:
    return isinstance(cell, str) and _STATISTIC.fullmatch(cell) is not None


def names_a_number_of_policies(header: object) -> bool:
    """Such a column is a volume in a table by year, and a weight in a table by number of claims."""
    return isinstance(header, str) and _POLICIES.search(header) is not None


def is_summary_label(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) <= _LONGEST_HEADER and _SUMMARY.search(cell) is not None


def is_plain_total_label(cell: object) -> bool:
    """Unlike "Average", "Total loss" or "1-3 years", which may also name a class of risks."""
    return isinstance(cell, str) and len(cell) <= _LONGEST_HEADER and _TOTAL.fullmatch(cell) is not None
