"""The roles that a header may name, each with a rank. Of two columns for one role, the higher rank goes first."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from xl_contagion.numerics.cache import cached_by_cell

YEAR, VOLUME, COUNT, LOSS, LINE = "year", "volume", "count", "loss", "line"
POLICIES = "number of policies"  # that had one count
LIMIT, THRESHOLD, ATTACHMENT = "limit", "threshold", "attachment"
PROBABILITY, RATE = "probability", "rate"
LOWER, UPPER, BAND = "lower end", "upper end", "band"
CURRENCY = "currency"
SHARE_REPORTED, CLAIMS_INDEX, DEVELOPMENT_FACTOR = "share reported", "claims index", "development factor"
TERMS = "terms"  # such as a deductible or a flag for censoring, which no function takes from a table
DETAIL = "detail"  # an identifier, a description or a rating factor
CUMULATIVE = "cumulative"  # a running count or a return period, which is no weight of its own row
DERIVED = "derived"  # a ratio, an average or the like

# The ranks of amounts and counts. A plain Loss or Claims ranks as incurred.
ULTIMATE, INCURRED, PAID, UNNAMED, DOUBTFUL, ASIDE = 3, 2, 1, 0, -1, -2
# The ranks of dates.
OCCURRENCE, PLAIN, OF_THE_POLICY, LATER = 3, 2, 1, 0

_LONGEST_HEADER = 60


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_RATIOS = _words("per rate ratio frequency freq expected fitted factor index pct percent sd std stdev stddev")
_FACTORS = _words("id age bonus discount")
_AVERAGES = _words("average avg mean")
_COUNTS = _words("count counts cnt anzahl nombre aantal antal antall cantidad")
_NUMBER_OF = _words("number numbers no nos nr num nb nbr n")
_CLAIMS = _words("claim claims clm clms incidents accidents")
_LOSSES = _words("loss losses")
_MONEY = _words("amount amounts amt incurred paid cost costs size severity payment payments indemnity")
_ULTIMATE = _words("ultimate ultimates ult")
_PAID = _words("paid payment payments")
_RESERVES = _words("reserve reserves outstanding os osl oslr ibnr ibner unpaid rbns")
_PARTS = _words("ceded reinsurance ri legal defence defense movement change prior previous open exposed max maximum")
_BESIDE_THE_LOSS = _words("alae ulae lae expense expenses fee fees recovery recoveries recovered salvage subrogation")
_VOLUMES = _words("volume volumes vol exposure exposures expo policies risks")
_PROXIES = _words("premium premiums payroll vehicles insured turnover service gwp gep gnpi gnepi epi revenue wageroll")
_UNITS = _words("policy car vehicle risk house")
_YEARS = _words("year yr ay cy fy py uy uwy yoa epoch epochs period jahr annee")
_DATES = _words("date dt dol datum fecha")

_RUN_TOGETHER = re.compile(
    r"\b(acc|accident|occ|occur|occurrence|loss|claim|clm|event|report|rep|paid|total|ultimate|incurred)"
    r"(date|dt|year|yr|amount|amt|count|cost|loss|id|no|number|nb|paid|incurred)\b"
)
_QUALIFIER = re.compile(
    r"\b(per (year|annum)|p\.a\.)|(>|\u2265|\b(xs|over|above|excess)\b).*"
    r"|(?<=\w) (&|\+|(and|plus|with|without|less|before|after|incl\w*|excl\w*|net of|gross of)\b).*"
)
_NUMBERED = re.compile(r"\b(policy|car|vehicle|risk|house|file|event|claim|loss) *(no|nr|num|number|nbr)\W*$")
_DESCRIPTIONS = (
    "ref|reference|code|cause|type|description|status|name|location|category|state|region|zone|country|cent(re|er)"
)

_DESCRIPTION = re.compile(
    rf"(?!.* by ).*\b({_DESCRIPTIONS})[\W\d]*|({_DESCRIPTIONS}) of .*"
    r"|event|policy|case|record|row|month|quarter|day|sex|gender|postcode|zip|latitude|longitude|rank"
)
_OCCURS = re.compile(r"\b(acc|accident|loss|occ|occur\w*|event|incident|ay|dol|injury)\b")
_IS_LATER = re.compile(r"\b(rep|rpt|report\w*|paid|pay\w*|clos\w*|notif\w*|settle\w*|fin|valuation|dev\w*|birth)\b")
_IS_THE_POLICYS = re.compile(r"\b(policy|underwriting|uw|uy|uwy|py|yoa|inception|effective|expir\w*|treaty)\b")
_IN_MONEY = re.compile(r"[$\u20ac\u00a3]|\b(usd|eur|gbp|chf|amount)\b")
_TERMS = re.compile(r"censor|truncat|\bdeduct|retention|limit|\bcap(ped)?\b")
_OF_A_LOSS = r"((loss|losses|claim|claims|amount|size|band|range|layer) )*"
_A_SHARE = r"(share|proportion|fraction|percent(age)?|pct|%)"

# Headers that say all by themselves. The first that fits decides.
_WHOLE_HEADERS = {
    r"(?!.*\b(at|to|of|over|above|after|before|within|agg\w*|reached|lower|upper)\b).*(\b|y)limits?\b.*": (LIMIT,),
    r"(reporting ?)?thresholds?\b.*": (THRESHOLD,),
    r"probs?|probabilit(y|ies)|pmf|pr?|chance": (PROBABILITY,),
    r"((annual|yearly|event|occurrence|poisson) ?)?(rates?|lambda)|(annual|yearly) prob\w*|weights?": (RATE,),
    r"((annual|yearly|event|claim|relative) ?)?(frequency|frequencies|freq)": (RATE, POLICIES),
    r"((number|no\.?) of )?(policyholders|drivers|insureds|contracts)|observed|observations": (POLICIES,),
    r"return periods?|rp|[ao]ep|exceedance.*|cum(ulative|\.)? (claims|counts?|number.*|freq\w*)": (CUMULATIVE,),
    r"perspvalue": (LOSS,),  # as RMS heads an event's mean loss
    r"(band|range|interval) start": (LOWER,),
    r"(band|range|interval) end": (UPPER,),
    rf"{_OF_A_LOSS}(from|lower( \w+)?|low|min(imum)?|over|above|greater than)": (LOWER,),
    rf"{_OF_A_LOSS}((up )?to|upper( \w+)?|high|max(imum)?|under|below|less than)": (UPPER,),
    rf"{_OF_A_LOSS}(bands?|ranges?|intervals?|brackets?)": (BAND,),
    r"((line|class)( ?of ?business)?|lob|segment|portfolio|peril|branch|cover(age)?|(product|business)( ?line)?)"
    r"( ?(name|code))?": (LINE,),
    r"(currency|ccy|curr?)( ?code)?": (CURRENCY,),
    rf"{_A_SHARE} ?(of claims )?(reported|notified)|(reported|notified) ?{_A_SHARE}": (SHARE_REPORTED,),
    r"((claims?|loss|cost|severity|inflation|price|wage) )*index|cpi": (CLAIMS_INDEX, DERIVED),
    r"((claims?|loss|cumulative|severity) )*(development|dev\.?|ibner) factors?|ldfs?": (DEVELOPMENT_FACTOR, DERIVED),
}
_WHOLE_HEADER_PATTERNS = [(re.compile(pattern), roles) for pattern, roles in _WHOLE_HEADERS.items()]


def roles_named_by(header: object) -> Mapping[str, int]:
    """For headers such as "Accident year", "Exposure (000)" or "No. of claims". It is empty for an unknown one."""
    return _roles(header) if isinstance(header, str) and len(header) <= _LONGEST_HEADER else {}


def loss_ranks(headers: Sequence[object]) -> list[int]:
    """Ceded loss or Legal costs is the loss only if no plainer amount stands beside it."""
    ranks = [roles_named_by(header).get(LOSS, UNNAMED) for header in headers]
    are_parts = [bool(_words_of(header) & _PARTS) or is_a_reserve(header) for header in headers]
    wholes = (
        LOSS in roles_named_by(header) and rank >= UNNAMED and not is_part
        for header, rank, is_part in zip(headers, ranks, are_parts, strict=True)
    )
    return (
        [ASIDE if is_part else rank for rank, is_part in zip(ranks, are_parts, strict=True)] if any(wholes) else ranks
    )


def is_a_reserve(header: object) -> bool:
    words = _words_of(header)
    return bool(words & (_RESERVES | {"case", "open"})) and not words & {"incurred", "paid", "ultimate"}


def is_a_sum(header: object) -> bool:
    """Beside a number of claims, Total incurred is what they cost together."""
    return bool(_words_of(header) & {"total", "totals", "aggregate", "sum"})


def _words_of(header: object) -> frozenset[str]:
    text = plainly(header).partition("(")[0] if isinstance(header, str) else ""
    return frozenset(re.findall("[a-z]+", _QUALIFIER.sub("", text)))


def plainly(header: str) -> str:
    """In lower case and without accents, with its words apart: AccDate and ACC_DATE give "acc date"."""
    text = "".join(one for one in unicodedata.normalize("NFKD", header) if not unicodedata.combining(one))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|_|(?<=\w\w)\.(?=\w)", " ", text).lower()
    text = re.sub(r"\b(o|u)/(s|w)\b", r"\1\2", text).replace("#", " no ").replace("d/o/l", "dol")
    return _RUN_TOGETHER.sub(r"\1 \2", " ".join(text.split()))


@cached_by_cell
def _roles(header: str) -> Mapping[str, int]:
    whole, _, unit = (part.strip() for part in plainly(header).replace("[", "(").partition("("))
    for pattern, roles in _WHOLE_HEADER_PATTERNS:
        if pattern.fullmatch(whole):
            return dict.fromkeys(roles, INCURRED)
    text = _QUALIFIER.sub("", whole)
    words = frozenset(re.findall("[a-z]+", text))
    if numbered := _NUMBERED.search(text):  # ClaimNumber is a claim's reference, or in France a number of claims
        return {DETAIL: INCURRED} | ({COUNT: DOUBTFUL} if numbered[1] == "claim" else {})
    if words & _FACTORS or _DESCRIPTION.fullmatch(text):
        return {DETAIL: INCURRED} | ({LOSS: ASIDE} if text == "case" else {})  # a case's number, or its reserve
    if words == {"mean"} or (words & _LOSSES and words <= _LOSSES | {"mean", "expected"} and len(words) > 1):
        return {LOSS: UNNAMED}  # of an event
    if words & _RATIOS or re.search("[/%]", text):
        return {DERIVED: INCURRED}
    return _as_date(text, words) or _as_volume(words) or _as_figure(text, words, unit)


def _as_date(text: str, words: frozenset[str]) -> dict[str, int]:
    is_a_span = re.search(r"\b(in|of|for|this|prior) year|\bto date", text)
    counts_years = words & (_NUMBER_OF | _CLAIMS | _UNITS | _VOLUMES)
    if words & _COUNTS or is_a_span or not (words & (_YEARS | _DATES) or ("years" in words and not counts_years)):
        return {}
    ranks = ((_IS_LATER, LATER), (_OCCURS, OCCURRENCE), (_IS_THE_POLICYS, OF_THE_POLICY))
    return {YEAR: next((rank for pattern, rank in ranks if pattern.search(text)), PLAIN)}


def _as_volume(words: frozenset[str]) -> dict[str, int]:
    """A proxy, such as premium, serves where no header names a plainer volume. Earned goes before written."""
    is_written = "written" in words
    counts_units = words & _UNITS and words & (_COUNTS | _NUMBER_OF | {"years"})
    if words & _VOLUMES or words in ({"exp", "weights"}, {"v"}, {"v", "i"}, {"v", "t"}) or counts_units:
        if words & _CLAIMS:
            return {DERIVED: INCURRED}
        return {VOLUME: 4 - is_written} | ({POLICIES: INCURRED} if words & {"policies", "risks"} else {})
    if words & _PROXIES and not words & (_CLAIMS | _LOSSES | _AVERAGES):
        return {VOLUME: 2 - is_written}
    return {}


def _as_figure(text: str, words: frozenset[str], unit: str) -> dict[str, int]:
    if words & _AVERAGES:
        return {DERIVED: INCURRED}
    stage = ULTIMATE if words & _ULTIMATE else PAID if words & _PAID else INCURRED
    counting = words & (_COUNTS | _NUMBER_OF)
    if counting and words <= {"no", "nr"}:  # as often a running number
        return {COUNT: DOUBTFUL}
    if words & _COUNTS or (counting and (words & (_CLAIMS | _LOSSES) or words <= counting | {"total", "reported"})):
        return {COUNT: stage}
    if _TERMS.search(text) and not words & (_LOSSES | {"incurred"}):
        return {TERMS: INCURRED}
    if words & (_RESERVES | _BESIDE_THE_LOSS) and not (words & _RESERVES and "incurred" in words):
        return {LOSS: ASIDE} | ({COUNT: ASIDE} if words & _CLAIMS else {})
    if words & (_MONEY | _LOSSES) or (words & _CLAIMS and _IN_MONEY.search(f"{text} {unit}")):
        return {LOSS: stage}
    if words & _ULTIMATE:
        return {LOSS: ULTIMATE, COUNT: ULTIMATE if words & _CLAIMS else DOUBTFUL}
    if words == {"claim"}:
        return {COUNT: PAID, LOSS: DOUBTFUL, DETAIL: INCURRED}
    if words & _CLAIMS:  # Claims is a count, unless nothing else can be the loss; ClaimCharge may be either
        is_plain = words <= _CLAIMS | {"total", "reported", "of", "in", "year"}
        return {COUNT: INCURRED if is_plain else PAID, LOSS: DOUBTFUL if is_plain else UNNAMED}
    return {}
