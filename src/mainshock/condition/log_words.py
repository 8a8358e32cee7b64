"""The words of a break log's headers, statuses and types.

Each group runs through English, French, German, Spanish, Italian, Portuguese and Dutch.
"""

import re

from mainshock.core.phrases import any_of

OUTCOME_HEADER = any_of(r"outcome|result\w*|resolution|finding|findings|closure|ergebnis|esito")
TYPE_HEADER = any_of(
    r"\w*type?|class|classification|category|kind|categori[ae]|kategorie",
    r"(?:schadens?|leitungs|objekt|auftrags)?art|tipo\w*|soort",
    r"(?:asset|feature|component|work|job|activity|task|problem|issue|event|incident)(?: code)?$",
    r"ouvrage|organe|schadens?(?:objekt|ort|stelle)|bauteil|elemento|componente|onderdeel",
)
TEXT_HEADER = any_of(
    r"desc\w*|summary|subject|title|notes?|comments?|remarks?|nature",
    r"commentaires?|bemerkung\w*|beschreibung|observa\w+|omschrijving|opmerking\w*",
)
OTHER_SUBJECT = any_of(
    r"(?:road|street|surface|pavement|soil|land|zone|area|joint|customer|crew|caus|material)\w*",
    r"(?:restor|permit|invoic|billing|payment|detect|discover|source|report|locat|address)\w*",
    r"id|no|number|date|by",
    r"voie|chaussee|sol|materiau|ursache|boden|calle|via|pavimento|suelo|strada|terreno|oorzaak",
)
# How a break was fixed: a valve may be cut in, or the pipe replaced.
REMEDY_HEADER = any_of(r"repair|fix|action|method|remedy|r[ei]para\w+|herstel")
# A flag whose "no" means that there was no break, or that it was on something else.
BREAK_FLAG = re.compile(
    r"(?:is )?(?:valid|confirmed|(?:main ?)?break|(?:leak|break|burst) ?(?:found|confirmed))"
)
MAIN_FLAG = re.compile(r"(?:is|on) ?(?:a |water ?)?main")
COUNT_HEADER = re.compile(
    r"(?:(?:no|num|number|nb|n|count|total)(?: of| de)? ?)?"
    r"(?:breaks|bursts|failures|leaks|repairs|casses|fuites|roturas|rotture)"
    r"|(?:break|burst|failure|leak|repair) ?count|count|anzahl(?: \w+)?|aantal"
)

CANCELLED = any_of(
    r"cancel\w*|canc|cxl|void\w*|duplicat\w*|dupe?|deleted|rejected|withdrawn|invalid|unfounded",
    r"false (?:alarm|report)|(?:entered|created|raised) in error|not an? (?:\w+ )?(?:leak|break)",
    r"no (?:leak|break|burst|fault|problem)(?: found)?|nothing found",
    r"annul\w+|doublon|fausse alerte|sans suite|(?:pas de|aucune) fuite",
    r"storn\w+|duplikat|fehlalarm|kein (?:schaden|leck|rohrbruch)",
    r"an+ulad[oa]|duplicad[oa]|fals[oa] (?:alarm[ae]|allarme)|alarme falso|(?:sin|sem) fuga",
    r"nessuna perdita|geannuleerd|vervallen|loos alarm|geen lek\w*",
)
CANCELLED_CODES = {"can", "cn", "cx", "cncl"}
STILL_VALID = any_of(
    r"(?:not|non|never|no|nicht|nao|niet) (?:a )?(?:cancel|void|dup|delet|reject|an+ul|storn)\w*"
)
OTHER_ASSET = any_of(
    r"w?hydrants?|hyd(?:leak|brk)?|valves?|prv|meters?|w?laterals?|services?|svc(?:leak|brk)?",
    r"curb ?(?:stop|box)|stop ?(?:cock|tap)",
    r"(?:communication|comms?|supply) pipe|ferrule|blow ?off|pumps?|tanks?|private|irrigation",
    r"vannes?|compteur|branchements?|(?:poteau|bouche|borne) (?:d )?incendie|ventouse",
    r"\w*schieber|armatur\w*|(?:haus)?anschlu\w+|\w*zahler|hydranten\w*|\w+flurhydrant",
    r"valvulas?|hidrantes?|acometidas?|contador|medidor|ramal|hidrometro",
    r"idrante|valvola|saracinesca|allacci\w*|contatore|afsluiter|brandkraan|\w*aansluit\w+",
)
# These are the customer's pipe, wherever a log says so.
PRIVATE_SIDE = any_of(r"(?:private|customers?|customer s) (?:side|leak|pipe|plumbing)")
OTHER_NETWORK = any_of(r"sewers?|sewage|sanitary|storm ?(?:water|drain|main)|waste ?water|gas")
NOT_AN_ASSET = any_of(
    r"(?:in|out of|no|loss of|to|en|hors) service",
    r"service (?:request|order|call|restored|interrupt\w*)",
)
MAIN = any_of(
    r"(?:(?:water|w)?mains?|distribution|transmission|trunk)(?! (?:line )?valve)",
    r"(?:haupt|versorgungs|transport|hoofd|distributie)(?:leitung|rohr|leiding)",
)
OTHER_WORK = any_of(
    r"inspect\w*|flush\w*|survey\w*|exercis\w*|locates?|sampling|test|testing",
    r"install|(?<!faulty )(?<!poor )installation|new (?:main|connection|tap)|tie in",
    r"replacement|renewal|cleaning|(?:re)?lining",
    r"(?:planned|scheduled|preventa?t?ive|routine)(?! repair)",
    r"leak detection|complaint|water quality|(?:low|high) pressure$",
    r"purge|rincage|nettoyage|renouvellement|controle|recherche de fuites?",
    r"inspektion|\w*spulung|wartung|erneuerung|neubau|kontrolle",
    r"inspeccion|limpieza|purga|renovacion|ispezione|lavaggio|spurgo|rinnovo",
    r"inspecao|limpeza|lavagem|renovacao|spuien|vervanging",
)
BREAK = any_of(
    r"breaks?|broken?|bursts?|leak\w*|ruptur\w*|fail\w*|crack\w*|split|holes?|pinhole|blow ?out",
    r"circ\w*|longitudinal|corrosion|joint|fuites?|casse|\w*bruch|leck\w*|rotura|fuga|averia",
    r"rottura|perdita|vazamento|\w*breuk|lek\w*",
)
NOT_FOUND_YET = any_of(r"leak (?:detection|survey)\w*|recherche de fuites?")
# What a description may start with, before it names the asset.
ACTION = re.compile(r"^(?:(?:repair|fix|replac|leak|broken)\w* )+(?:(?:on|at|a|the|fire|water) )*")
NAMES_A_REPAIR = any_of(r"repair\w*|emergency|corrective|reactive|pipes?|other")
NAMES_A_MAIN = re.compile(
    r"(?:water ?|w)?mains?(?: ?(?:break|brk|leak|burst|failure|repair))?|conduite|canalisation"
    r"|(?:haupt|versorgungs)leitung|tuberia|condotta|rede|hoofdleiding"
)
USUAL_STATUS = any_of(
    r"comp\w*|clos\w*|done|repair\w*|fix\w*|finish\w*|resolved|restored|open\w*|progress|pending",
    r"active|confirmed|verified|approved|assigned|scheduled|new|ok|valid|service|abandoned|replaced",
    r"termin\w*|r[ei]par\w*|clotur\w*|en cours|realisee?|erledigt|abgeschlossen|behoben|offen",
    r"in (?:arbeit|bearbeitung|corso|behandeling)|(?:cerrad|finalizad|resuelt|abiert)[oa]|en curso",
    r"(?:chius|apert|eseguit|concluid|fechad|abert|executad)[oa]|gereed|afgehandeld|hersteld",
)
