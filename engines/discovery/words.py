"""The words by which a log's columns and cells say what they are."""

import re

from engines.tables.cells import folded

_ROLES = {
    "arrival": "arrival arrivals arrive arrived arr enabled created queued entry enter entered join joined "
    "received registered checkin offered opened submitted requested in ankunft llegada arrivée chegada "
    "도착 到着 到达 прибытие",
    "start": "start started starts begin began begins answer answered served called seen picked assigned "
    "beginn anfang inicio début 시작 開始 开始 начало",
    "end": "end ended ends finish finished complete completed completion exit departure depart departed "
    "leave left closed done stop resolved discharge discharged checkout out ende fin 종료 終了 结束 конец",
    "wait": "wait waits waited waiting queue queueing q delay wartezeit espera attente 대기 等待 ожидание",
    "service": "service ser svc talk handle handling duration processing treatment dauer duración durée",
    "date": "date day datum fecha jour tag replication run 날짜 일자 日付 日期 дата",
    "case": "case job ticket patient order customer client id trace entity application",
    "activity": "activity step task station stage operation concept",
    "resource": "resource server agent operator staff worker teller clerk machine employee",
    "job_class": "class type category kind priority acuity",
    "abandoned": "abandon abandoned abandons reneged renege lwbs gave",
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours",
    "days": "days",
}
GAVE_UP = (
    *(
        "give up",
        "gave up",
        "balk",
        "balked",
        "abandon",
        "abandoned",
        "abandonment",
        "hang",
        "hangup",
        "hang up",
    ),
    *("hung up", "renege", "reneged", "lwbs", "left without being seen", "withdraw"),
)
YES = ("1", "yes", "y", "true", "t")
EVENTS = {
    "arrival": (
        "join",
        "joined",
        "enqueue",
        "queued",
        "schedule",
        "scheduled",
        "arrive",
        "arrived",
        "arrival",
    ),
    "start": ("start", "started", "begin", "answer", "answered"),
    "end": ("finish", "finished", "end", "ended", "complete", "completed", "departure", "depart"),
}
"""Of each, a log's word is the first that it has: where a step may "finish", a whole job may "complete"."""


def says(name: str, role: str) -> bool:
    """Whether a column's name has one of the words for a role, or for a unit."""
    spaced = folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]))
    own, known = re.findall(r"[^\W_]+", spaced), _ROLES[role].split()
    return not set(own).isdisjoint(known) or any(word in spaced for word in known if not word.isascii())


def plain_label(cell: str) -> str:
    return folded(cell.replace("_", " ").replace("-", " "))
