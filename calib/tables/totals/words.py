"""Words that label a summary. They are only one sign of it: MAX is also an aircraft type, and TOTAL an airline."""

import re

_TOTAL = r"(grand |sub[- ]?)?totals?|totale|totaal|totaux|summe|gesamt(summe)?|somme|suma|合計|итого"
_STATISTIC = (
    r"mean|average|median|count|minimum|maximum|overall|variance|std\.? ?dev\.?|stdev|standard deviation"
    r"|standard error|root mean square|sigma|skewness|kurtosis|percentile|[0-9.]+(st|nd|rd|th)? percentile|[0-9.]+ ?%"
    r"|p9[059]|moyenne|mittelwert|durchschnitt|promedio"
)
_SHORT = r"sum|avg|min|max|rms|r\.m\.s|std|sd|all"  # these are also codes of airlines
LABEL = rf"(?i)^(({_TOTAL}|{_STATISTIC}|{_SHORT})([ :.(=].*)?|.+ (total|average|mean))$"
_LABEL = re.compile(LABEL)


def is_summary_label(text: str) -> bool:
    return bool(_LABEL.match(text))


def may_be_name(label: str) -> bool:
    return bool(re.fullmatch(rf"[A-Z]+( [0-9]+)?|(?i:{_SHORT})( [0-9]+)?", label))
