"""The years for which a log of breaks looks complete, and reasons to doubt them."""

import datetime
from itertools import groupby

import numpy as np
import pandas as pd

from mainshock.core import notes
from mainshock.core.wording import count, percent, some

Day = datetime.date
# A year with under this share of the usual number of breaks looks incomplete.
_THIN_YEAR = 0.4
_MOST_A_DAY, _MISSED_BREAKS, _MANY_OUTSIDE = 3, 8, 0.2
_KEYS = "(condition.records_from, .records_to)"


def _by_year(days: "pd.Series[str]") -> tuple["pd.Series[int]", float]:
    """And the usual number, which neither a long thin start nor one bad winter sets."""
    daily = days.value_counts()
    daily = daily.where(daily.index.str.endswith("07-01"), daily.clip(upper=_MOST_A_DAY))
    yearly = daily.groupby(daily.index.str[:4].astype(int)).sum()
    usual = np.quantile(yearly, 0.5, weights=np.sqrt(yearly), method="inverted_cdf")
    return yearly, float(usual)


def suggested_span(days: "pd.Series[str]") -> tuple[Day, Day]:
    """From the first to the last year that has about the usual number of breaks."""
    yearly, usual = _by_year(days)
    full = yearly.index[yearly >= _THIN_YEAR * usual]
    first, last = Day(full[0], 1, 1), Day(full[-1], 12, 31)
    if not days.str.endswith("07-01").all():
        # A log that stops in the spring says nothing of the autumn.
        quiet = max(5 * (last - first) / len(days), datetime.timedelta(31))
        within = days[days.between(str(first), str(last))]
        earliest, latest = Day.fromisoformat(within.min()), Day.fromisoformat(within.max())
        first = earliest if earliest - first > quiet else first
        last = latest if last - latest > quiet else last
    return first, min(last, Day.today())


def warn_of_coverage(
    days: "pd.Series[str]", span: tuple[Day, Day], suggested: tuple[Day, Day]
) -> None:
    (first, last), (yearly, usual) = span, _by_year(days)
    extra = max((suggested[0] - first).days, 0) + max((last - suggested[1]).days, 0)
    gaps = []
    years = range(max(first, suggested[0]).year + 1, min(last, suggested[1]).year)
    for is_thin, run in groupby(years, lambda year: yearly.get(year, 0) < _THIN_YEAR * usual / 2):
        thin = list(run)
        if is_thin and usual * len(thin) >= _MISSED_BREAKS:
            gaps.append(" to ".join(map(str, dict.fromkeys([thin[0], thin[-1]]))))
    if gaps or extra / 365 * usual >= _MISSED_BREAKS:
        doubt = "looks complete only from {} to {}".format(*suggested)
        if gaps:
            doubt = f"has hardly a break in {some(gaps)}"
        notes.warn(
            "break-log-gaps",
            f"The break log {doubt}. Years without records count as years without breaks, which "
            f"understates the rates {_KEYS}.",
        )
    within = days[days.between(str(first), str(last))]
    if span == suggested and len(within) < (1 - _MANY_OUTSIDE) * len(days):
        share = percent(1 - len(within) / len(days))
        notes.warn(
            "breaks-outside-records",
            f"{share} of the breaks lie outside {first} to {last}, and aren't fitted {_KEYS}.",
        )
    if (last - first).days < 364:
        notes.warn(
            "short-break-records",
            f"The break records span under a year, from {first} to {last}. Check the dates.",
        )
    daily = within[~within.str.endswith("07-01")].value_counts()
    if len(daily) and daily.iloc[0] > max(_MISSED_BREAKS, len(within) / 20):
        notes.warn(
            "many-breaks-one-day",
            f"{count(daily.iloc[0], 'break')} are dated {daily.index[0]}. If that was an "
            "earthquake, or stands for an unknown date, take them out: they count as everyday "
            "breaks.",
        )
