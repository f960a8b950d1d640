"""Studies with a clock, for the tests of what is shown of them."""

from tests import systems
from tests.builders import constant


def known_day(**settings):
    """No chance in it. From 22:00, a job comes every 25 minutes and takes 10. The first hour has no server.

    The jobs of 25 and 50 wait 35 and 20 minutes, that of 75 waits 5, and the rest not at all.
    """
    desk = {"arrivals": constant(25), "service": constant(10), "servers": "staff", "late_after": 15}
    clock = {"time_unit": "minutes", "opens": "22:00", "period": 60, "duration": 180}
    return {
        "targets": ["desk.late[*] <= 0.2"],
        "variables": {"staff": {"lower": 0, "upper": 3, "integer": True, "start": [0, 1, 2]}},
        "objectives": {"hours": {"minimize": "sum(staff)"}},
        "method": {"budget": 200, "check": 5},
        "model": systems.model({"desk": desk}, **clock | settings),
    }
