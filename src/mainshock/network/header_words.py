"""Headers that aren't listed, but whose every word is known, such as "Total length in km".

One other word rules a header out: a lined length or a casing's diameter isn't the pipe's.
"""

import re
from collections.abc import Callable, Collection, Iterable

from mainshock.core.cells import normalise
from mainshock.core.phrases import any_of, phrase_of
from mainshock.core.units import DIAMETER_UNITS, LENGTH_UNITS, UNIT_SPELLINGS

_OF_THE_PIPE = (
    r"(?:water ?)?(?:pipe(?:line)?|main)s?|water|asset|segment|line|of|the|in|en|de|du|des|der|del"
    r"|della|di|da|do|d|la|van|conduite|canalisation|troncon|leitungs?|rohr|tuberia|tramo|condotta"
    r"|tubo|trecho|rede|leiding|buis"
)
_DATE = r"date|dat|dt|year|yr|annee|an|datum|jahr|fecha|ano|anno|data|jaar|decade"
_LAID = (
    r"install?(?:ed|ation|acion|acao|azione)?|inst|laid|built|construct(?:ed|ion)|constr?"
    r"|commission(?:ed|ing)|in ?service|pose|mise en service|inbetriebnahme|verlegung|einbau"
    r"|construccion|construcao|posa|costruzione|aanleg|implantacao|assentamento"
)
_PIPE_WORD = (
    r"(?:(?:wat(?:er)?)?(?:pipe|main|link|segment)|troncon|conduite|canalisation|leitungs?"
    r"|tramo|tuberia|condotta|tratta|trecho|leiding)"
)
ID_WORD = r"(?:id|no|nr|num|number|ref|code|tag|key|name|numero|nummer|cod|codigo|codice)"
# Without spaces, as `normalise` leaves a header.
PIPE_ID = rf"{_PIPE_WORD}(?:asset|facility)?{ID_WORD}|(?:{ID_WORD}(?:d[eiou]l?)?)?{_PIPE_WORD}"
_MODEL = "(?:model|epanet|inp)"


def names_pipes(header: str) -> bool:
    """Whether it heads the ids by which a table refers to the network's pipes."""
    pattern = rf"{_MODEL}?(?:{PIPE_ID})|{_MODEL}{ID_WORD}|(?:id)?epanet|codigo|codice"
    return bool(re.fullmatch(pattern, normalise(header)))


def _test(*needed: str, others: Iterable[str]) -> Callable[[str], bool]:
    """Whether a header has a word of each `needed` pattern, and no word beyond the `others`."""
    patterns, known = [*map(any_of, needed)], any_of(*needed, *others, _OF_THE_PIPE)

    def test(header: str) -> bool:
        phrase = phrase_of(header)
        return all(each.search(phrase) for each in patterns) and not known.sub("", phrase).strip()

    return test


def _spelt(units: Collection[str]) -> list[str]:
    return [*units, *(phrase_of(spelling) for unit in units for spelling in UNIT_SPELLINGS[unit])]


_is_laying_date = _test(_LAID, _DATE, others=("approx|estimated|original|dd|mm|yyyy|on",))
_TESTS = {
    "length": _test(
        # Meters and km may be water meters and a chainage.
        r"(?:rohr|leitungs|gesamt)?lange|(?:leiding|buis)?lengte|length|len|longueur|lineaire"
        r"|longitud|lunghezza|comprimento|extensao|footage|feet|lf|miles|metres|km of|ft of"
        r"|(?:linear|lineal) (?:ft|m|meters)",
        others=("total|totale|sum|measured|actual|installed|linear|lineal", *_spelt(LENGTH_UNITS)),
    ),
    "diameter": _test(
        r"diameter|diam|dia|dn|od|size|bore|diametre|diametro|calibre|nennweite|\u00f8"
        r"|(?:nenn|innen|aussen|rohr)?durchmesser",
        others=(
            r"nom|nominal|nominale|int|ext|internal|external|inner|outer|inside|outside",
            r"interieur|exterieur|interior|exterior|interno|esterno|externo",
            *_spelt(DIAMETER_UNITS),
        ),
    ),
    "install_year": lambda header: (
        _is_laying_date(header)
        or bool(re.fullmatch(r"laid|inbetriebnahme|(?:verlege|einbau)datum", phrase_of(header)))
    ),
}


def header_tests(named: Collection[str] = ()) -> dict[str, Callable[[str], bool]]:
    """For the columns that a study doesn't name."""
    return {name: test for name, test in _TESTS.items() if name not in named}
