"""What the usual words on a field ticket mean: its status, and the type of its damage."""

import re

from mainshock.core.cells import is_blank, words_of

OPEN, SHUT_OFF, IN_PROGRESS, REPAIRED, CANCELLED = STATUSES = (
    *("open", "shut off", "in progress", "repaired", "cancelled"),
)
"""In the order in which a ticket passes through them."""
OUTSTANDING = (OPEN, SHUT_OFF, IN_PROGRESS)
LEAK, BREAK, NOT_DAMAGE = TYPES = ("leak", "break", "not damage")
SMALL_PART = "on a service or a fitting"

# "Not repaired" and "awaiting isolation" name what hasn't happened.
_NOT_YET = re.compile(
    r"\b(?:not yet|not|non|no|to be|to|awaiting|pending|needs?|requires?|cannot|can t|unable to|"
    r"waiting (?:for|on)|ready (?:for|to)|scheduled for) (?:be |been )?(?:in |on |under )?\w+"
    r"(?: off| down)?|\b(?:repair|isolation|shut ?(?:off|down)) (?:pending|needed|required|planned)"
)
_NO_DAMAGE = re.compile(
    r"\b(?:cancel|annul|storn|dup\b|duplicat|void|false|reject|invalid|unfounded|private|"
    r"no (?:leak|damage|fault|problem|issue)s?\b(?!.*(?:repair|break))|"
    r"not (?:a leak|found|ours)|nothing found)"
)
_STATUS_WORDS = (
    (
        IN_PROGRESS,
        r"(?:in ?)?progress|inprg|inprog|wip|under ?way|under repair|repairing|being|partial|"
        r"working|on ?site|started|ongoing|excavat|digging|en cours|en curso|in arbeit|in corso",
    ),
    (REPAIRED, r"repaired|fixed|restored|back in service|repar[ae]d?[eoa]s?\b|repariert|riparat"),
    (
        SHUT_OFF,
        r"shut|isolat|isole|aislad|abgesperrt|valved|valves? (?:closed|off)|closed (?:off|valve)|"
        r"(?:turned|water|main) off|out of service|made safe",
    ),
    (
        REPAIRED,
        r"complet|comp\b|closed?\b|done|resolved|finished|temp(?:orary)? repair|clamped|termine|"
        r"erledigt|cerrad|resuelt",
    ),
    (
        OPEN,
        r"(?:re ?)?open|new|report|active|(?:un)?assign|dispatch|en ?route|schedul|queue|submit|"
        r"receiv|confirm|verif|investigat|inspect|assess|(?:on )?hold|w?appr|plann|pending|waiting|"
        r"awaiting|outstanding|un(?:repaired|resolved)|incomplete|logged|created|running|leaking|"
        r"deferred|backlog|ouvert|nouveau|offen|neu\b|abiert|pendiente|nuev",
    ),
)
_NOT_OF_TYPE = re.compile(r"\b(?:no|not|non|without) (?:a |main )?(?:leak|break|burst|rupture)\w*")
_BREAK = re.compile(
    r"\b(?:(?:main|pipe|water)*break|brk|broke|burst|ruptur|blow ?out|blown|shear|sever(?:ed)?\b|"
    r"split|separat|pull(?:ed)? ?(?:out|apart|joint)|collaps|snapped|fractur|circumferential|"
    r"casse|(?:rohr)?bruch|rotura|rottura)"
)
_LEAK = re.compile(
    r"\b(?:(?:main|pipe|water)*leak|seep|weep|drip|pin ?hole|crack|fuite|leck|fuga|perdita)"
)
_COMPLAINT = re.compile(
    r"\b(?:no water|(?:low|no|loss of) pressure|outage|dirty|discolou?r|"
    r"taste|odou?r|quality|sewer|gas)"
)
_SMALL_PART = re.compile(r"\b(?:service|lateral|hydrant|meter|curb|kerb|corp|house|saddle)")


def status_in(cell: str) -> str | None:
    """None for words that aren't known."""
    text = " ".join(words_of(cell))
    if _NO_DAMAGE.search(text):
        return CANCELLED
    text = "open" if is_blank(cell) else _NOT_YET.sub("open", text)
    return next((name for name, words in _STATUS_WORDS if re.search(rf"\b(?:{words})", text)), None)


def type_in(cell: str) -> str | None:
    """None for words that aren't known. A break that leaks is a break."""
    text, negated = _NOT_OF_TYPE.subn("", " ".join(words_of(cell)))
    kind = BREAK if _BREAK.search(text) else LEAK if _LEAK.search(text) else None
    if kind is None and (negated or _COMPLAINT.search(text) or _NO_DAMAGE.search(text)):
        return NOT_DAMAGE
    is_small = _SMALL_PART.search(text) and not re.search(r"\bmain|(?:of|no) service", text)
    return SMALL_PART if is_small else kind
