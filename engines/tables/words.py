"""The words by which columns and rows say what they are."""

import re

from engines.tables.cells import folded

_PARTS = {
    "year": "year yr yyyy jahr année annee año ano anno jaar 年 년 연도 년도",
    "month": "month mon mo mm monat mois mes mês mese maand 月 월",
    "quarter": "quarter qtr quartal trimestre",
    "day": "day dy dd tag jour día dia giorno dag 日 일",
    "hour": "hour hr hh stunde heure hora 時 시",
    "minute": "minute mn minuto 分 분",
}
_DATE = "date datetime timestamp datum fecha yyyymmdd 日付 日時 年月日 年月 일시 날짜 일자 日期 дата"
_TIME = "time period week epoch zeit temps tiempo 時刻 時間 시간 时间 время"
_ROW_NUMBER = "rownames row index idx no nr # obs observation unnamed step seq t"
_LABEL = "id flag flags qc status code"
_DAY = "date day datum fecha yymmdd yyyymmdd tag jour día 日付 年月日 날짜 일자 日期 дата"
_STAMP = (
    "arrival arrivals arrive arrived arrives start started starts begin began end ended finish finished "
    "entry entered exit departure departed clock timestamp stamp created opened closed ankunft beginn "
    "ende uhrzeit llegada arrivée 時刻 到着 시각 도착"
)
_DURATION = (
    "duration durations length elapsed wait waiting waited delay talk hold handle handling aht gap gaps "
    "between inter interarrival iat since to stay spent taken dauer wartezeit durée duración"
)
_HOUR = (
    "slot interval hour hr hh hod he hhmm stunde uhr uhrzeit heure hora ora uur godzina час "
    "時 时 시 小时 時間帯"
)
_PLACE = (
    "station site store shop branch line machine desk agent server team room ward region zone product item"
)
_SUMS = (
    "total totals totale totaal totales subtotal subtotals sum summe zwischensumme gesamt insgesamt suma "
    "somme итого всего 合計 合计 総計 总计 總計 小計 小计 計 합계 총계 소계"
)
_STATISTICS = (
    "mean average avg mittelwert moyenne promedio median min max minimum maximum count std sd 平均 평균"
)
_STEMS = (
    "tota",
    "sum",
    "somme",
    "gesamt",
    "mean",
    "av",
    "mittel",
    "moyenne",
    "medi",
    "min",
    "max",
    "count",
    "std",
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–%$€£]|°[cf]?|[mµn]?s|secs?|seconds|mins?|minutes|h|hours|days|[kcm]?m|[km]?g|[km]?wh?"
    r"|usd|eur|pcs|units?|\S{1,5}/\S{1,5}"
)


def _says(name: str, vocabulary: str) -> bool:
    words = re.findall(r"[^\W_]+|#", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    return not set(words).isdisjoint(vocabulary.split())


def date_part(name: str) -> str | None:
    return next((part for part, words in _PARTS.items() if folded(name) in words.split()), None)


def names_date(name: str) -> bool:
    return _says(name, _DATE)


def names_time(name: str) -> bool:
    return _says(name, f"{_DATE} {_TIME}") or date_part(name) is not None


def names_day(name: str) -> bool:
    return folded(name) in _DAY.split() or _says(name, "date")


def names_stamp(name: str) -> bool:
    """Such as "arrival time", but not "time between arrivals"."""
    return (_says(name, _STAMP) or bool(re.search(r"(?:^|[ _])at$|[a-z]At$", name))) and not names_duration(
        name
    )


def names_duration(name: str) -> bool:
    return _says(name, _DURATION) and not _says(name, "start end began ended")


def names_hours(name: str) -> bool:
    return _says(name, "h hh hr hrs hour hours stunden heures horas") and not _says(name, "ss")


def names_row_number(name: str) -> bool:
    return _says(name, _ROW_NUMBER)


def names_label(name: str) -> bool:
    return _says(name, _LABEL)


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell.lower()) is not None


def names_hour(name: str) -> bool:
    return _says(name, _HOUR) and not (names_duration(name) or _says(name, "per week"))


def names_place(name: str) -> bool:
    return _says(name, _PLACE)


def names_total(cell: str) -> bool:
    word = re.sub(r"^(?:grand|sub)[- ]|:$", "", cell.lower()) if len(cell) < 20 else ""
    return word in f"{_SUMS} {_STATISTICS}".split()


def names_sum(cell: str) -> bool:
    """Such as "Total" or "Monday total"."""
    return len(cell) < 60 and _says(cell, _SUMS)


def mentions_total(cell: str) -> bool:
    return names_total(cell) or names_sum(cell) or (len(cell) < 60 and _says(cell, "average mean"))


def may_hold_total(text: str) -> bool:
    """A quick look at many cells at once."""
    lowered = text.lower() if text.isascii() else folded(text)
    stems = (
        _STEMS
        if text.isascii()
        else (*_STEMS, *(w for w in f"{_SUMS} {_STATISTICS}".split() if not w.isascii()))
    )
    return any(stem in lowered for stem in stems)
