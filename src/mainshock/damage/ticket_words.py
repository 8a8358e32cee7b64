"""What the usual words on a field ticket mean: its status, and the type of its damage."""

import re

from mainshock.core.cells import is_blank, words_of

OPEN, SHUT_OFF, IN_PROGRESS, REPAIRED, CANCELLED = STATUSES = (
    *("open", "shut off", "in progress", "repaired", "cancelled"),
)
"""In the order in which a ticket passes through them."""
OUTSTANDING = (OPEN, SHUT_OFF, IN_PROGRESS)
LEAK, BREAK, NOT_DAMAGE = "leak", "break", "not damage"
SMALL_PART = "on a service or a fitting"

# "Not repaired" and "awaiting isolation" name what hasn't happened.
_NOT_YET = re.compile(
    r"\b(?:not yet|not|non|no|to be|to|awaiting|pending|needs?|requires?|cannot|can t|unable to|"
    r"waiting (?:for|on)|ready (?:for|to)|scheduled for) (?:be |been )?(?:in |on |under )?\w+"
    r"(?: off| down)?|\b(?:repair|isolation|shut ?(?:off|down)) (?:pending|needed|required|planned)"
)
# These are other work than the repair, or work that didn't succeed.
_OTHER_WORK = re.compile(
    r"\b(?:inspect|assess|investigat|survey|locat|verif|visit|triage|dispatch)\w* "
    r"(?:is )?(?:complet\w*|done|finished|closed|started|in progress|under ?way|ongoing)|"
    r"\b(?:isolation|shut ?(?:off|down)) (?:in progress|started|under ?way)|being (?:isolated|shut)"
)
_UNFINISHED = re.compile(
    r"\b(?:still|fail|unsuccess|will\b|request|part\w* (?:isolat|shut)|re ?open)"
)
_NO_DAMAGE = re.compile(
    r"\b(?:cancel|can$|annul|storn|dup\b|duplicat|void|false \w|reject|invalid|unfounded|private|"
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
        r"deferred|backlog|paus|wmatl|wsch|wpcond|ouvert|nouveau|offen|neu\b|abiert|pendiente|nuev",
    ),
)
# Any other word may undo a status, as "tomorrow" does.
_HARMLESS = re.compile(
    r"\b(?:open|work|job|order|ticket|status|repairs?|main|pipe|line|leak|break|water|service|supply|"
    r"valves?|crew|team|site|is|are|was|has|have|been|and|but|the|in|on|at|by|of|off|down|out|up|"
    r"for|now|fully|all|permanent\w*|temp\w*|ok|parts|materials?|\d+|[a-z])\b"
)
_NOT_OF_TYPE = re.compile(r"\b(?:no|not|non|without) (?:a |main )?(?:leak|break|burst|rupture)\w*")
_BREAK = re.compile(
    r"\b(?:(?:main|pipe|water)*break(?:s|age)?\b|brk|broken?\b|burst|ruptur|blow ?out|blown|shear|"
    r"sever(?:ed)?\b|split|separat|pull(?:ed)? ?(?:out|apart|joint)|collaps|snapped|fractur|"
    r"circumferential|casse|(?:rohr)?bruch|rotura|rottura)"
)
_LEAK = re.compile(
    r"\b(?:(?:main|pipe|water)*leak|seep|weep|drip|pin ?hole|crack|fuite|leck|fuga|perdita)"
)
_COMPLAINT = re.compile(
    r"\b(?:no water|(?:low|no|loss of) pressure|outage|dirty|discolou?r|"
    r"taste|odou?r|quality)"
)
_OTHER_UTILITY = re.compile(r"\b(?:sewer|sewage|gas|storm|waste ?water|drain)\b")
_WHERE = re.compile(r" (?:at|near|outside|opposite|behind|beside|corner|by|off) .*")
_SMALL_PART = re.compile(
    r"\b(?:service|lateral|hydrant|meter|curb|kerb|corp|house|saddle|box\b|lid\b|cover\b)"
)


def status_in(cell: str) -> str | None:
    """None for words that aren't known."""
    text = " ".join(words_of(cell))
    if _NO_DAMAGE.search(text):
        return CANCELLED
    if is_blank(cell) or _UNFINISHED.search(text):
        return OPEN
    text = _OTHER_WORK.sub("open", _NOT_YET.sub("open", text))
    status = next(
        (name for name, words in _STATUS_WORDS if re.search(rf"\b(?:{words})", text)), None
    )
    for _, words in _STATUS_WORDS:
        text = re.sub(rf"\b(?:{words})\w*", "", text)
    return status if status == OPEN or not _HARMLESS.sub("", text).strip() else None


def type_in(cell: str) -> str | None:
    """None for words that aren't known. The name of a street mustn't decide."""
    text = " ".join(words_of(cell))
    return _type_of(_WHERE.sub("", text), text) or _type_of(text, text)


def _type_of(text: str, whole: str) -> str | None:
    """A break that leaks is a break."""
    text, negated = _NOT_OF_TYPE.subn("", text)
    if _OTHER_UTILITY.search(text) and not re.search(r"(?<!waste )(?<!storm )\bwater", text):
        return NOT_DAMAGE
    kind = BREAK if _BREAK.search(text) else LEAK if _LEAK.search(text) else None
    if kind is None and (negated or _COMPLAINT.search(text) or _NO_DAMAGE.search(text)):
        return NOT_DAMAGE if text == whole or negated else None
    is_small = _SMALL_PART.search(whole) and not re.search(r"\bmain|(?:of|no) service", whole)
    return SMALL_PART if is_small else kind
