"""Words that headers and cells use, in English and the main languages of Western Europe."""

import re
import unicodedata


def fold(text: object) -> str:
    """Text without case, accents, spaces or punctuation, for comparing names."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(text).casefold()))


def in_words(text: object) -> str:
    """A name as folded words with a space between them: "newDeaths_7d" is "new deaths 7 d"."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)|_", " ", str(text))
    return " ".join(filter(None, map(fold, re.split(r"[\s\-/().,:]+", apart))))


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE = _set("date dates datum data fecha daterep reportdate meldedatum day jour dia tag")
DAY = _set("day days daynumber t time tag jour dia giorno dag")
OF_DAYS = re.compile(r"day|date|datum|fecha|tag|jour|dia|giorno|dag|onset|ill|日")
MONTH = _set("month months mon monat mois mes mese maand 月 月份")
YEAR = _set("year yr jahr annee ano anno jaar mmwryear epiyear isoyear meldejahr 年 年份")
WEEK = re.compile(
    r"week|woche|semaine|semana|settimana|[週周]|^(kw|se|ew|sem|(epi|iso|mmwr)?wk)(no|nr)?$"
)
# These are searched for `in_words`.
OF_THE_AMERICAS = re.compile(r"\b(se|ew)\b")  # in the name of a column of weeks
ISO = re.compile(r"\biso")
MMWR = re.compile(r"mmwr|\bepi\w* ?(week|wk)|\bcdc|ili ?total|weighted ili|semana ?epi")
_IN_A_STATE = "the people who are ill or in hospital at the time"
_NOT_CASES = {
    "deaths": re.compile(
        r"death|\b(dead|died|deceased|fatal\w*|mortality|tod|tote|todesfa\w+|verstorben\w*|deces|dc"
        r"|muert[eo]s|fallecid[oa]s|defunciones|obitos|mortes|deceduti|decessi|overleden)\b|死亡"
    ),
    "a rate or an average": re.compile(
        r"\b(rates?|ratio|percent\w*|pct|proportion|positivity|per (\d+|capita|million|thousand)"
        r"|inzidenz|taux|tasa|taxa|tasso|average|avg|mean|smoothed|concentration)\b"
    ),
    _IN_A_STATE: re.compile(
        r"currently|\bcurrent\b(?! (week|month|season|year))|ventilated|^hospital cases$"
        r"|occup(ied|ancy)|prevalen|inpatients|\b(beds?|census|active|activos|attivi|belegt\w*"
        r"|ricoverati|in (hospital|icu|bed|isolation|treatment|intensive care)|on ventilators?"
        r"|(hosp\w*|icu) patients)\b"
    ),
}
_ARRIVALS = re.compile(r"\b(new|admissions?|admitted|nuovi|ingressi|neu\w*|surveillance|staff)\b")
_ASIDE = re.compile(r"\b(incl|including|excl|excluding|non|without|with)\b ?\w*")
UNSPECIFIC = _set("n value values count counts number observation total wert anzahl valeur valor")
START = re.compile(r"start|begin|commenc|weekof|^wc$|debut|inicio|inizio")
CASES = _set(
    "cases case newcases count counts incidence n i value onsets confirmed falle faelle fallzahl "
    "anzahl neuefalle cas nouveauxcas casos casosnuevos nuevoscasos casi nuovicasi gevallen aantal"
)
VAGUE = _set("n i value case")  # names of counts that other things have too
OF_CASES = re.compile(r"cases|counts?$|incidence|fa?elle|falle|fallzahl|casos|casi$|gevallen")
OF_EVENTS = re.compile(  # other things that a table counts
    r"admissions|hospitali[sz]ations|deaths|positives|tests|visits|reports|infections|patients"
    r"|^(new|total|freq|num)"
)
RUNNING = re.compile(r"cum|kum|total|gesamt|running|todate|sofar|累")
NEW = re.compile(r"new|daily|weekly|inciden|neu|nouveau|nuev|nuov|novo")
ONSET = re.compile(r"onset|erkrankungsbeginn|debut|inicio|inizio")
REPORTED = re.compile(
    r"report|notif|confirm|receiv|entered|entry|tested|melde|asof|vintage|publish"
)
PERSON = re.compile(  # numbers that describe one case
    r"^(id|alter|edad|eta|sex|gender|zip|zipcode|postcode)$"
    r"|^age(years|inyears|yrs|atonset|group)?$|^(case|patient|person|record|household)(id|no|nr)$"
)
OF_PEOPLE = re.compile(
    r"^((first|last|sur|full)?name|patient|pupil|room|bed|weight|kg|height|ct|temp(erature)?)$"
    r"|outcome|symptom|occupation"
)
IDENTITY = re.compile(
    r"^(case|patient|pupil|(case|patient|person|pupil|record)?(id|no|nr|number|name))$"
)
SERIAL = _set("no nr number index row column1 case")  # names of row numbers, and of counts too
IMPORTED = re.compile(r"import(?!an)|travel|abroad|overseas|foreign|ausland|spillover|zoono")
SURELY_IMPORTED = _set(
    "imported imports importedcases casesimported newimported nimported importiert importes "
    "importados importati"
)
LOCAL = re.compile(
    r"local|lokal|domestic|indigenous|auto[ck]h?t|communit|inland|^(non|not|no)(imp|trav)"
)
# A label of a case, word by word. One that was infected here by an imported case is local.
NOT_IMPORTED = re.compile(
    r"\b(no|not|non|without|never|contacts?|secondary|linked|endemic|household)\b|\bimport\W*related"
)
IMPORTED_LABEL = re.compile(
    r"(import(ed|ation|iert|e|ado|ato)?|travel(l?er|l?ed|related|associated|history)?|recenttravel"
    r"|(acquired|infected)?(abroad|overseas)(acquired)?|foreign|ausland|spillover|zoonotic)(cases?)?"
)
YES = _set("yes y true t 1 ja oui si sim x")
NO = _set("no n false f 0 nein non nao nee")
REMOVAL = _set("removal removed removaldate dateremoval dateofremoval removalday")
TOTAL = re.compile(
    r"\b(grand|sub|zwischen|gesamt)?"
    r"(total[ei]?s?|sum|summe|somme|suma|gesamt|insgesamt|totaal|all|overall)\b|[合総总][計计]"
)
SURELY_TOTAL = re.compile(  # a whole label, folded, that no place has for its name
    r"(grand|sub|zwischen|gesamt)?(total[ei]?s?|summe|gesamt|insgesamt|totaal|overall|[合総总][計计])"
    r"|all(ages|groups|regions|areas|cases)?"
)
BOUND = re.compile(  # before a date, it speaks of many days
    r"[<>≤≥]|\b(before|after|until|till|to|since|from|prior|by|vor|bis|seit|avant|antes|hasta)\b"
)
DERIVED = re.compile(r"\b(cumulative|average|mean|median|rate|of which|davon|dont)\b|%")
NOTE = re.compile(
    r"\W*(sources?|notes?|nb|quelle|fuente|fonte|bron|stand|e\.g\.|example|report date) ?(:|$|\d)"
    r"|\W*((last )?updated?|(data )?as (of|at)|exported|printed|prepared|generated)\b"
)
# A spreadsheet's errors start with # too, as does a number such as #12.
COMMENT = re.compile(r"#(?!N/?[AV]|\d|[A-Z/0]+[!?]|##+(?:[,;\t|]|$))")
FOOTNOTE_MARK = re.compile(r"^[*†‡]+ ?| ?(?:[*†‡§¹²³⁴⁵⁶⁷⁸⁹]+\)?|\[\w{1,2}\]|\([a-z*]\))$")
UNKNOWN = _set("na n/a n.a. n.a #n/a #nv <na> nan nat null none x ? unknown missing nd n.d. k.a.")
DITTO = _set('" 〃')
BLANK = frozenset(["", "-", "--", "–", "—", ".", "..", "...", ":"])

_MONTHS = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_WEEKDAYS = """
    monday tuesday wednesday thursday friday saturday sunday
    montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    segunda terca quarta quinta sexta feira
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
"""
_SHORT_WEEKDAYS = {name[:length] for name in _WEEKDAYS.split() for length in (2, 3, 4, 5, None)}
FILLERS = _SHORT_WEEKDAYS | _set(  # words that add nothing to a date
    "st nd rd th er o of the de del den le el il am on 年 月 日 火 水 木 金 土 第"
)
QUALIFIERS = _set(  # words that some dates of a column may have, and others lack
    "week wk w e c ending ended commencing beginning starting weds pm morning afternoon evening night "
    "noon approx ca circa ~"
)
WEEK_WORDS = _set("w wk week kw cw ew s se sem woche semaine semana settimana epiweek 週 周")
DAY_WORDS = _set("d day tag jour dia giorno dag j")


def other_than_cases(name: str) -> str | None:
    """What a column's name says that it holds, if that is not new cases."""
    text = in_words(name.replace("%", " percent "))
    text = _ASIDE.sub("", text) if OF_CASES.search(fold(name)) else text
    found = next((what for what, pattern in _NOT_CASES.items() if pattern.search(text)), None)
    return None if found == _IN_A_STATE and _ARRIVALS.search(text) else found
