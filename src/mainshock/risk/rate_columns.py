"""How often something happens, from a column of rates, of return periods or of probabilities."""

import re
from collections.abc import Callable

import numpy as np

from mainshock.core import notes
from mainshock.core.arrays import FloatArray
from mainshock.core.cells import normalise, words_of
from mainshock.core.errors import InputError
from mainshock.core.numbers import MARKS, parse_number
from mainshock.core.tables import Table
from mainshock.core.wording import some

RATE, RETURN_PERIOD, PROBABILITY = KINDS = ("rate", "return period", "probability")
SPELLINGS = {
    # The cut words are those of a shapefile.
    RATE: (
        *("annual rate", "annual rat", "rate per year", "occurrence rate", "occur rate"),
        *("mean annual rate", "annual frequency", "rate", "frequency", "afe", "mafe", "lambda"),
    ),
    RETURN_PERIOD: ("return period years", "return period", "return per", "recurrence", "rp"),
    PROBABILITY: ("probability", "probabilit", "poe", "prob"),
    "years": ("investigation years", "investigation time", "time span", "period years", "years"),
}
_YEARS = {"y", "yr", "yrs", "year", "years", "a"}
_YEARLY = {"annual", "yearly", "aep", "afe", "mafe", "apoe", "ape"}


def _kind_of(header: str) -> str | None:
    words = {*words_of(header)}
    if words & {"return", "recurrence", "rp", "mri", "ari"}:
        return RETURN_PERIOD
    if words & {"probability", "prob", "poe", "pe", "chance", "aep", "apoe", "ape"}:
        return PROBABILITY
    is_yearly = words & (_YEARLY | _YEARS | {"exceedance", "exceedence", "occurrence"})
    is_rate = words & {"rate", "frequency", "freq", "afe", "mafe"} and is_yearly
    return RATE if is_rate and not words & {"slip", "mm", "moment", "creep"} else None


def _is(kind: str) -> Callable[[str], bool]:
    return lambda header: _kind_of(header) == kind


TESTS = {kind: _is(kind) for kind in KINDS}


def rates_of(probabilities: FloatArray, years: float | FloatArray) -> FloatArray:
    """For events that come at random in time. A probability of 1 has an infinite rate."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log1p(-probabilities) / years)


def annual_rates(table: Table, years: float | None) -> FloatArray:
    """By row; NaN for a blank. `years` are the study's, for probabilities."""
    kind = next((each for each in KINDS if each in table.headers), None)
    if kind is None:
        raise InputError(
            f"No column gives a rate. The file has: {some(table.by_header(), 30)}.",
            "Head one annual_rate or return_period_years; or give a probability with its period, "
            "as in poe_50_years.",
            table.path,
        )
    rivals = [header for header in table.unused if _kind_of(header) == kind]
    means = [each for each in (table.headers[kind], *rivals) if "mean" in words_of(each)]
    if len(means) == 1 and means[0] in rivals:
        table = table.taking(kind, means[0])
    _refuse_negative(table, kind)
    if rivals and len(means) != 1:
        notes.warn(
            "rival-rate-columns",
            f"{table.describe(kind)} is read, and not {some(map(repr, rivals))}. An annual loss "
            "needs the mean rates; if those are in another column, delete this one.",
        )
    if kind == RATE:
        return table.numbers(RATE, 0, 1e4).to_numpy()
    if kind == RETURN_PERIOD:
        return np.asarray(1 / table.numbers(RETURN_PERIOD, 1e-4, 1e15).to_numpy())
    period = _period_years(table, years)
    notes.assume(
        "rates-from-probabilities",
        f"{table.describe(PROBABILITY)} is read as probabilities in "
        f"{some(f'{each:g}' for each in np.unique(period))} years. A probability p in T years is "
        "an annual rate of -ln(1 - p) / T.",
    )
    return rates_of(_probabilities(table), period)


def _refuse_negative(table: Table, kind: str) -> None:
    for line, cell in table.cells[kind].items():
        if any(parse_number(cell.rstrip("% "), mark) < 0 for mark in MARKS):
            cause = f"Column {table.headers[kind]!r} holds {cell}, a negative {kind}."
            fix = "Give a positive number, and not its logarithm."
            raise table.error(cause, fix, int(str(line)))


def _probabilities(table: Table) -> FloatArray:
    cells, header = table.cells[PROBABILITY], table.headers[PROBABILITY]
    is_marked = cells.str.endswith("%").to_numpy()
    values = table.with_cells(PROBABILITY, cells.str.rstrip("% ")).numbers(PROBABILITY, 0, 100)
    says_percent = "%" in header or {"percent", "pct"} & {*words_of(header)}
    is_percent, highest = is_marked | bool(says_percent), values[~is_marked].max()
    if highest > 1 and not says_percent:
        cause = f"Column {header!r} reaches {highest:g}, which no probability does."
        raise InputError(cause, "If they are percentages, add % to the header.", table.path)
    # A workbook stores a cell that shows 10% as 0.1.
    if says_percent and highest <= 1 and table.delimiter is None and table.shapes is None:
        cause = f"Column {header!r} never exceeds 1, so it may hold fractions shown as percentages."
        raise InputError(cause, "Give fractions, and take % out of the header.", table.path)
    return np.asarray(values / np.where(is_percent, 100, 1))


def _period_years(table: Table, given: float | None) -> float | FloatArray:
    header = table.headers[PROBABILITY]
    numbers = re.findall(r"\d+", header)
    stated = float(numbers[0]) if len(numbers) == 1 and float(numbers[0]) else None
    if stated is None and ({*words_of(header)} & _YEARLY or normalise(header).endswith("peryear")):
        stated = 1.0
    if stated is None and "years" in table.headers:
        years = table.numbers("years", 1, 1e5)
        if years.notna().any():
            return years.ffill().bfill().to_numpy()
    if stated is None and given is None:
        raise InputError(
            f"Column {header!r} holds probabilities, and nothing says over what period of years.",
            "Set risk.investigation_years, or head the column as in poe_50_years.",
            table.path,
        )
    require_same_period(stated, given, table)
    return stated or given or 1.0


def require_same_period(stated: float | None, given: float | None, table: Table) -> None:
    if stated and given and stated != given:
        raise InputError(
            f"Its probabilities are for a period of {stated:g} years, but "
            f"risk.investigation_years is {given:g}.",
            "Remove that key, or correct the file.",
            table.path,
        )
