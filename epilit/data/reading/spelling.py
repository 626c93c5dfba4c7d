"""How cells write a date, a week or a day, and which cells of a column are written alike."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container
from functools import lru_cache
from typing import NamedTuple

from . import words

# The forms, with the numbers that each holds.
FULL = "date"  # year, month, day
TRIPLE = "three numbers"  # as written: 01/02/2024
WEEK = "week"  # year, week, and the day of the week if it is given
WEEK_OR_MONTH = "week or month"  # year, and a number: 2024-05
MONTH = "month"  # year, month
DAY_MONTH = "day and month"  # month, day
PAIR = "two numbers"  # as written: 01/02
WEEK_NUMBER = "week number"
DAY_NUMBER = "day number"
NUMBER = "number"

_TIME = re.compile(
    r"(?i)(?:[T, ]+|(?<=\d\d\d\d):)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:Z|[A-Z]{3,4})? ?(?:[-+]\d\d:?(?:\d\d)?)?$"
)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ]\d\d.*)?")
_NUMBER = re.compile(r"-?\d{1,5}([.,]\d+(e[-+]\d+)?)?")
_REMARK = re.compile(r"(?<=\S) ?[(\[]([^()\[\]]*)[)\]]$")
_RANGE = re.compile(
    r"(?<=[\w.])(?: ?[–—~] ?| - | (?:to|bis|au|al|a) )(?=\w)"
    r"|(?<=\d{4}-\d\d-\d\d)(?:/|--?|_)(?=\d{4}-)"  # an ISO interval
    r"|(?:(?<=\.)|(?<=\d{4}))-(?=\d\d?[/. ][\da-z])"  # 04.03.-10.03.2024
    r"|(?:(?<=[a-z.] \d)|(?<=[a-z.] \d\d))-(?=[a-z]{3})"  # mar 4-mar 10
    r"|(?<=[a-z]{3})-(?=\d\d? [a-z]{3})"  # 26 feb-3 mar
)
_WORD = re.compile(r"[^\W\d_]+|[<>≤≥+?~#]")
_CJK = re.compile(r"([年月日週周第])")
_KOREAN = str.maketrans("년월일주", "年月日週")
_LONGEST = 60  # characters

# Each pattern, in the order in which they are tried, and its form.
_IN_DIGITS = [
    (re.compile(rf"(?<!\d){pattern}(?!\d)"), form)
    for pattern, form in [
        (r"(\d{4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)", FULL),
        (r"(\d{4})(\d\d)(\d\d)", FULL),
        (r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)", TRIPLE),
        (r"(\d{4})[-_/ ]*(\d\d)", WEEK_OR_MONTH),
        (r"(\d{4}) ?年 ?(\d\d?) ?月", MONTH),
        (r"(\d{4})-?m(\d\d?)", MONTH),
        (r"(\d\d?) ?月 ?(\d\d?)", DAY_MONTH),
        (r"(\d{4})[-_/ ]+(\d)", WEEK_OR_MONTH),
        (r"(\d\d?)[-/, ]+(\d{4})", WEEK_OR_MONTH),
        (r"(\d\d?)[-/.](\d\d?)", PAIR),
        (r"(\d{1,5})", NUMBER),
    ]
]


class Written(NamedTuple):
    """A cell that names a time."""

    form: str
    numbers: tuple[float, ...]
    frame: str = ""  # the other words, such as "week ending" or "total to"
    remark: str = ""  # in brackets after it
    is_range: bool = False  # such as "4-10 March 2024"; the numbers are those of its end


def _plain(text: str) -> str:
    """In lower case, without accents, and with spaces around Chinese and Japanese units."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_KOREAN))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(_CJK.sub(r" \1 ", bare).split())


def _frame(rest: str, own: Container[str] = ()) -> str:
    """The words that are neither the date's ``own`` nor fillers."""
    return " ".join(w for w in _WORD.findall(rest) if w not in words.FILLERS and w not in own)


def _by_month_name(text: str, digits: list[str]) -> Written | None:
    """Such as "Mon 1st March 2020", "01-mar-20", "4 March" or "March 2020"."""
    months = [words.MONTHS[word] for word in _WORD.findall(text) if word in words.MONTHS]
    if not months or not 1 <= len(digits) <= 4:
        return None
    frame = _frame(text, words.MONTHS)
    month = months[-1]  # "mar" before it is a Tuesday
    if len(digits) == 1:
        if len(digits[0]) == 4:
            return Written(MONTH, (int(digits[0]), month), frame)
        return Written(DAY_MONTH, (month, int(digits[0])), frame) if len(digits[0]) < 3 else None
    is_range = bool(re.search(r"(?<!\d)\d\d?\.?-\d\d?(?!\d)", text)) and len(digits) == 3
    if len(digits) > 2 and not is_range:
        return None
    day, year = digits[::-1] if len(digits) == 2 and len(digits[0]) == 4 else digits[-2:]
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    if len(digits) == 2 and re.search(rf"(?<![\w-]){day}\.?-{year}(?![\d-])", text):  # 4-10 March
        return Written(DAY_MONTH, (month, int(year)), frame, is_range=True)
    return Written(FULL, (int(year), month, int(day)), frame, is_range=is_range)


def _by_week_word(text: str, digits: list[str]) -> Written | None:
    """Such as "2024-W05", "Week 5, 2024" or "W05"."""
    if not words.WEEK_WORDS.intersection(_WORD.findall(text)):
        return None
    frame = _frame(text, words.WEEK_WORDS)
    lengths = list(map(len, digits))
    numbers = tuple(map(int, digits))
    if lengths in ([1], [2], [3]):
        return Written(WEEK_NUMBER, numbers, frame)
    if lengths in ([4, 1], [4, 2]) or re.fullmatch(r"\d{4}\W*w\d\d?-[1-7]", text):
        return Written(WEEK, numbers, frame)
    if lengths in ([1, 4], [2, 4]):
        return Written(WEEK, numbers[::-1], frame)
    return None


def _day_number(before: str, number: int, frame: str) -> Written | None:
    """Such as "Day 3" or "Day -3". "D-3" may be either, and so is not read."""
    if re.fullmatch(r"[a-z][-−]", before):
        return None
    is_negative = before.endswith((" -", " −"))
    return Written(DAY_NUMBER, (-number if is_negative else number,), frame)


def _in_digits(text: str) -> Written | None:
    """A pattern that takes in all the digits."""
    for pattern, form in _IN_DIGITS:
        found = pattern.search(text)
        rest = f"{text[: found.start()]} {text[found.end() :]}" if found else "0"
        if found and not re.search(r"\d", rest):
            numbers = tuple(map(int, found.groups()))
            if form == WEEK_OR_MONTH and len(found[2]) == 4:
                numbers = numbers[::-1]
            if form == NUMBER and words.DAY_WORDS.intersection(_WORD.findall(rest)):
                return _day_number(text[: found.start()], numbers[0], _frame(rest, words.DAY_WORDS))
            return Written(form, numbers, _frame(rest))
    return None


def _single(text: str) -> Written | None:
    digits = re.findall(r"\d+", text)
    by_digits = _in_digits(text)
    is_tuesday = re.fullmatch(r"mar\W+\d\d?/\d\d?", text)
    if by_digits and (by_digits.form in (FULL, TRIPLE) or is_tuesday):
        return by_digits._replace(frame=_frame(by_digits.frame, words.MONTHS))
    return _by_month_name(text, digits) or _by_week_word(text, digits) or by_digits


def _range(text: str) -> Written | None:
    """Two dates with a dash or "to" between them. The first may leave out what they share."""
    first, *others = _RANGE.split(text)
    if len(others) != 1 or not re.search(r"\d", first):
        return None
    last = _single(others[0])
    if last is None or last.form not in (FULL, TRIPLE, DAY_MONTH):
        last = _single(f"{first}-{others[0]}")  # March 4 – 10, 2024
        return last if last and last.is_range else None
    frame = _frame(f"{first} {last.frame}", words.MONTHS)
    return last._replace(frame=frame, is_range=True)


@lru_cache(maxsize=50_000)
def parse(text: str) -> Written | None:
    """The time that a cell names, if it names one."""
    if iso := _ISO.fullmatch(text):
        return Written(FULL, tuple(map(int, iso.groups())))
    text = words.FOOTNOTE_MARK.sub("", text).lstrip("'")
    text = re.sub(r"(?<=^\d{8})\.0$|[()](?=\d{4}\)$)|(?<=\(\d{4})\)$", " ", text).strip()
    if _NUMBER.fullmatch(text):
        return Written(NUMBER, (float(text.replace(",", ".")),))
    if len(text) > _LONGEST or not re.search(r"\d", text):
        return None
    remark = ""
    if (bracket := _REMARK.search(text)) and re.search(r"\d", text[: bracket.start()]):
        remark = _frame(_plain(bracket[1]), words.MONTHS)
        text = text[: bracket.start()]
    text = _plain(
        re.sub(r"^(?:[-–—…]|\.\.+)(?=.*\d\D+\d)", "<", _TIME.sub("", text))
    )  # up to a date
    written = _range(text) or _single(text)
    return written and written._replace(remark=remark)


def without_time(text: str) -> str:
    """An ISO date without its time of day, so that the cells of one day are read only once."""
    return text[:10] if text[10:11] in ("T", " ") and _ISO.fullmatch(text) else text


def _year_and_week(cells: dict[str, Written]) -> dict[str, Written]:
    """Numbers such as 2024.05 as weeks. 2024.1 is week 1 or week 10, whichever keeps them close."""
    years = {text: int(cell.numbers[0]) for text, cell in cells.items()}
    padded = {text: round(100 * (cell.numbers[0] % 1)) for text, cell in cells.items()}
    loose = {
        text: week // 10 if week % 10 == 0 and not re.search(r"[.,]\d0$", text) else week
        for text, week in padded.items()
    }

    def merit(weeks: dict[str, int]) -> tuple[int, int]:
        positions = [53 * years[text] + week for text, week in weeks.items()]
        return -len(set(positions)), max(positions) - min(positions)

    weeks = min(padded, loose, key=merit)
    return {text: Written(WEEK_OR_MONTH, (years[text], weeks[text])) for text in cells}


def _are_days_and_months(pairs: list[tuple[int, int]], name: str) -> bool:
    """Whether numbers such as 30.10 and 1.11 are dates, and not days with fractions."""
    if not all(min(pair) in range(1, 13) and max(pair) <= 31 for pair in pairs):
        return False
    months = {month for _, month in pairs}
    are_few = max(months) - min(months) < min(3, len(pairs) // 2) and months != {5}
    return name in words.DATE - words.DAY or (len(pairs) > 2 and are_few)


def _reconsidered(cells: dict[str, Written], name: str) -> dict[str, Written]:
    """Numbers with a point may together be years and weeks, or days and months."""
    numbers = {text: cell for text, cell in cells.items() if cell.form == NUMBER}
    values = [cell.numbers[0] for cell in numbers.values()]
    hundredths = all(abs(100 * value - round(100 * value)) < 1e-6 for value in values)
    if values and hundredths and all(1900 < value < 2100 and value % 1 for value in values):
        return cells | _year_and_week(numbers)
    found = [re.fullmatch(r"(\d\d?)\.(\d\d?|(?:19|20)\d\d)", text) for text in numbers]
    pairs = {match[0]: (int(match[1]), int(match[2])) for match in found if match}
    if not pairs or len(pairs) < len(numbers):
        return cells
    if all(year > 1900 for _, year in pairs.values()):
        return cells | {text: Written(WEEK_OR_MONTH, pair[::-1]) for text, pair in pairs.items()}
    has_zero = any(re.match(r"0\d", text) for text in pairs)
    if has_zero or _are_days_and_months(list(pairs.values()), name):
        return cells | {text: Written(PAIR, pair) for text, pair in pairs.items()}
    return cells


def alike(texts: list[str], name: str) -> dict[str, Written]:
    """The cells of the column ``name`` that name a time, with the words that most of them have."""
    parsed = {text: cell for text in dict.fromkeys(texts) if (cell := parse(text))}
    folded = words.fold(name)
    if not (words.WEEK.search(folded) or words.OF_DAYS.search(folded)):  # "Case 5" is no time
        parsed = {t: cell for t, cell in parsed.items() if cell.form != NUMBER or not cell.frame}
    weeks = {text for text, cell in parsed.items() if cell.form == WEEK_NUMBER}
    if len(weeks) <= len(parsed) / 2 and not words.WEEK.search(folded):  # headings among days
        parsed = {text: cell for text, cell in parsed.items() if text not in weeks}
    for text, cell in parsed.items():
        if cell.frame and " " in text and cell.form != NUMBER:
            parsed[text] = cell._replace(frame=_frame(cell.frame, words.QUALIFIERS))
    frames = Counter(cell.frame for cell in parsed.values())
    usual = max(["", *frames], key=frames.__getitem__)
    accepted = {"", usual}
    if frames[usual] <= len(parsed) / 2 and not frames[""]:  # days of the week, in any language
        accepted = {
            frame
            for frame in frames
            if " " not in frame and not (words.TOTAL.search(frame) or words.BOUND.search(frame))
        }
    are_ranges = sum(cell.is_range for cell in parsed.values()) > len(parsed) / 2
    usable = {
        text: cell
        for text, cell in parsed.items()
        if cell.frame in accepted and (are_ranges or not cell.is_range)
    }
    return _reconsidered(usable, folded)
