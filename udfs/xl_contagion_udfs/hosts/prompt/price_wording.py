"""The reasons and warnings of the worksheet functions, in terms of the flags of xl-contagion price."""

import re

from xl_contagion_udfs.hosts.prompt.price_request import SETTINGS, flag_of

_LABELS = "|".join(SETTINGS)
_ADVICE = {
    "pick the loss with DATA_COLUMNS": 'pick the columns, as in "file.csv!Date,Loss"',
    "try another family or threshold": "try another --family or --threshold",
    "try another family": "try another --family",
    "try a higher threshold": "try a higher --threshold",
    "raise the threshold": "raise --threshold",
    "give its Share reported": "give its Share reported in --years",
    "say which in kind": "say which in a title above it",
}
_PICKING = re.compile(
    r"pick the columns, as in DATA_COLUMNS\((\w+), .*?, or at the prompt (\"file\.csv!.*?\")(?=\. Its)"
)


def in_flags(text: str) -> str:
    text = _PICKING.sub(lambda found: _how_to_pick(text[: found.start()], found[1], found[2]), text)
    for in_a_sheet, at_the_prompt in _ADVICE.items():
        text = text.replace(in_a_sheet, at_the_prompt)
    text = re.sub(rf"\b({_LABELS}) in settings\b", lambda found: flag_of(found[1]), text)
    text = re.sub(rf"^({_LABELS})(?= (must|is)\b)", lambda found: flag_of(found[1]), text)
    text = re.sub(r"^brokerage and expenses\b", "--brokerage and --expenses", text)
    text = re.sub(r"(^|\b[Ii]n |\bof )(years|triangle)(?=,|:| (has|needs|holds|is|must)\b)", r"\1--\2", text)
    text = re.sub(r"\bexposures has\b", "--years has", text)
    if text.endswith(": enter a number"):
        is_typed = re.match(r"(the \w+ of )?--(?!tower|years|triangle)", text)
        return text + (" without separators" if is_typed else ", or for a .csv file give --decimal")
    return text


def as_reason(text: str) -> str:
    """As a sentence. The claims have no flag, so they go by what they are."""
    text = re.sub(r"(^|\b(?:in|of) )claims(?=,|:| (has|needs|holds|is|must|give|look|may)\b)", r"\1the listing", text)
    text = in_flags(text)
    return f"{text[0].upper()}{text[1:].removesuffix('.')}{'.' * (text[-1] != '?')}"


def _how_to_pick(finding: str, table: str, example: str) -> str:
    unquoted = re.sub(r'"[^"]*"', "", finding)
    if table == "claims" and re.search(r"for the loss|look like dates", unquoted):
        return "name the loss with --loss-column"
    if table == "claims" and re.search(r"\byears?\b", unquoted):
        return "name the date or year with --date-column"
    return f"pick the columns, as in {example}"
