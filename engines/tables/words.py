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
_TOTAL = re.compile(
    r"(?:(?:grand |sub-?)?totals?|totale|totaal|sum|summe|gesamt|insgesamt|suma|mean|average|avg|mittelwert"
    r"|moyenne|median|min|max|minimum|maximum|count|std|sd|合計|合计|総計|計|平均|합계|총계|평균|итого):?"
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


def names_row_number(name: str) -> bool:
    return _says(name, _ROW_NUMBER)


def names_label(name: str) -> bool:
    return _says(name, _LABEL)


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell.lower()) is not None


def names_total(cell: str) -> bool:
    return len(cell) < 20 and _TOTAL.fullmatch(cell.lower()) is not None
