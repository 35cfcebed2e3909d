"""The library's advice names its arguments. On a screen it must name the controls."""

import re

_STRETCHED = "Stretched as the Node family"
_GRADED = r"nodes\.graded\(count, market, option\)"
IN_THE_EXPLORER = {
    r"; check=False returns it for study": "",
    rf"Try the default EnrichedShepard\(\) on {_GRADED}, or more nodes": (
        f"Choose Enriched Shepard as the Method, or {_STRETCHED}"
    ),
    r"Try more steps, or EnrichedShepard\(\)": "Raise the Time steps, or change the Method",
    rf"Use {_GRADED}, or a larger size": f"Choose Graded or {_STRETCHED}",
    r"Use nodes\.stretched\(count, market, option\)": f"Choose {_STRETCHED}",
    r"Use price\(market, option, spot\).*": f"Choose {_STRETCHED}",
    r"^option \w+\(.*?\) has": "This option has",
    r"^\w+\(.*?\) gets": "This method gets",
    r"too many nodes: \w+\(.*?\)": "too many nodes: this Method",
    r"its degree to 2 or more": "the Polynomial degree",
    r"lower its shape": "lower the Shape",
    r"or lower the degree": "or lower the Polynomial degree",
    r"(too few nodes: .*)": r"\1. Raise the count under Nodes, or lower the Polynomial degree",
    r"Keep the call that made them.*": "Choose Python snippet under What",
    r"Choose a larger shape": "Raise the Shape",
    r'pass triangle="(\w+)"': r"choose \1 as the Reference triangle",
    r"([Pp]ass )?(another )?triangle=": "choose a Reference triangle",
    r"([Pp]ass )?size=": "give the Triangle size",
    r"([Pp]ass |fit )?columns=": "give the Columns",
    r"Pass variable=": "Choose the Variable",
}


def in_the_explorer(message: str) -> str:
    for pattern, words in IN_THE_EXPLORER.items():
        message = re.sub(pattern, words, message)
    return message


def in_a_lesson(message: str) -> str:
    """A lesson has none of the controls that the advice would need."""
    return re.sub(r"\. (Try|Use) .*", ". Move the last control back", message)
