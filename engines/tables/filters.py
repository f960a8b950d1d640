"""How conditions, weekdays and hours are written."""

import re

from engines.core.errors import shorten

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SIGN = re.compile(r"!=|<=|>=|==|[=<>]")
_DAY = 86_400
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)?"
_HOURS = re.compile(rf"{_CLOCK} ?(?:-|–|to) ?{_CLOCK}")


def checked_condition(text: str) -> str:
    """For a declared field."""
    found = SIGN.search(text)
    if not found or not text[: found.start()].strip():
        raise ValueError("must be COLUMN=VALUE, such as station=108; or have !=, < or > in place of =")
    return text


def split_conditions(text: str) -> str | list[str]:
    """From a box in which several are typed with semicolons between them. A value may hold one too."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    return parts if len(parts) > 1 and all(SIGN.search(part[1:]) for part in parts) else text


def join_conditions(where: object) -> str:
    return "; ".join(map(str, where)) if isinstance(where, list | tuple) else str(where)


def parse_weekdays(text: str) -> list[int]:
    """From Monday as 0. Such as "mon-fri", "sun-thu" or "sat, sun"."""

    def number(word: str) -> int:
        found = [i for i, name in enumerate(WEEKDAYS) if len(word) > 1 and name.lower().startswith(word)]
        if not found:
            raise ValueError(f"'{shorten(word)}' is no weekday; write, for example, mon-fri or sat,sun")
        return found[0]

    days: set[int] = set()
    for part in re.split(r"[,; ]+", re.sub(r" ?[-–] ?| to ", "-", text.strip().lower())):
        first, _, last = part.partition("-")
        start = number(first)
        days.update((start + i) % 7 for i in range((number(last or first) - start) % 7 + 1))
    return sorted(days)


def parse_hours(text: str) -> tuple[float, float]:
    """Seconds after midnight, from such as "07:00-24:00". The end of "22-6" is on the next day."""
    found = _HOURS.fullmatch(text.strip())
    parts = [int(each or 0) for each in found.groups()] if found else []
    if (
        not parts
        or max(parts[1::2]) > 59
        or max(60 * parts[0] + parts[1], 60 * parts[2] + parts[3]) > 24 * 60
    ):
        raise ValueError("must be two times of day, such as 07:00-18:30")
    start, end = (3600.0 * hour + 60 * minute for hour, minute in (parts[:2], parts[2:]))
    start %= _DAY
    return start, end + _DAY * (end <= start)


def checked_weekdays(text: str) -> str:
    parse_weekdays(text)
    return text


def checked_hours(text: str) -> str:
    parse_hours(text)
    return text
