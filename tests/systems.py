"""Published systems as network models, for tests and benchmarks. Each function gives a [model] table."""

from tests.builders import constant, exponential


def lognormal(mean, sd):
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def erlang_2(mean):
    return {"dist": "erlang", "mean": mean, "shape": 2}


def poisson(rate, per=1, **more):
    return {"dist": "poisson", "rate": rate, "per": per, **more}


def model(stations, **settings):
    return {"kind": "network", "stations": stations, **settings}


def treatment_centre(ending):
    """Nelson's problem, as in Monks and Harper's treat-sim. It is cut after 19 hours, or drained from 18."""
    rates = [2.3667, 2.8, 8.8333, 10.4333, 14.8, 26.2667, 31.4, 18.0667, 16.4667, 12.0333, 11.6, 28.8667]
    rates += [18.0333, 11.5, 5.3, 4.0667, 2.2, 2.1, 0]
    stations = {
        "triage": {
            "arrivals": poisson(rates, 60),
            "mix": {"trauma": 0.12, "minor": 0.88},
            "service": exponential(3),
            "classes": {"trauma": {"next": {"stabilise": 1}}, "minor": {"next": {"register": 1}}},
        },
        "stabilise": {"servers": 2, "service": exponential(90), "next": {"trauma_cubicle": 1}},
        "trauma_cubicle": {"service": lognormal(30, 2)},
        "register": {"service": lognormal(5, 1.4142), "next": {"examine": 1}},
        "examine": {
            "servers": 3,
            "service": {"dist": "normal", "mean": 16, "sd": 1.7321},
            "next": {"cubicle": 0.6},
        },
        "cubicle": {"service": lognormal(13.3, 1.4142)},
    }
    clock = {"duration": 1140 if ending == "cut" else 1080, "ending": ending, "period": 60, "opens": "06:00"}
    return model(stations, time_unit="minutes", classes={"trauma": {}, "minor": {}}, **clock)


CALLS_AN_HOUR = [100, 150, 150, 180, 200, 150, 150, 150, 120, 100, 80, 70, 60]
AGENTS = [4, 6, 8, 8, 8, 7, 8, 8, 6, 6, 4, 4, 4]


def call_centre(busyness=True, shift_end="finish"):
    """A day of the call centre in L'Ecuyer's SSJ tutorial."""
    factor = {"factor": {"dist": "gamma", "mean": 1, "sd": 0.05}} if busyness else {}
    calls = {
        "arrivals": poisson(CALLS_AN_HOUR, 3600, **factor),
        "servers": AGENTS,
        "shift_end": shift_end,
        "service": exponential(100),
        "balk": 0.1,
        "patience": exponential(1000),
        "late_after": 20,
    }
    return model({"calls": calls}, time_unit="seconds", duration=13 * 3600, period=3600, opens="08:00")


MACHINES = {"m1": 3, "m2": 2, "m3": 4, "m4": 3, "m5": 1}
JOB_TYPES = {
    "one": (0.3, [("m3", 0.50), ("m1", 0.60), ("m2", 0.85), ("m5", 0.50)]),
    "two": (0.5, [("m4", 1.10), ("m1", 0.80), ("m3", 0.75)]),
    "three": (0.2, [("m2", 1.20), ("m5", 0.25), ("m1", 0.70), ("m4", 0.90), ("m3", 1.00)]),
}
"""Each with its share of the jobs, and its tasks: a station and a mean time."""


def job_shop(duration=2920):
    """Law, Simulation Modeling and Analysis, chapter 2."""
    stations = {name: {"servers": count, "classes": {}} for name, count in MACHINES.items()}
    for kind, (share, tasks) in JOB_TYPES.items():
        for (name, mean), following in zip(tasks, [*tasks[1:], None], strict=True):
            route = {following[0]: 1} if following else {}
            stations[name]["classes"][kind] = {"service": erlang_2(mean), "next": route}
        stations[tasks[0][0]]["classes"][kind]["arrivals"] = exponential(0.25 / share)
    classes = {kind: {} for kind in JOB_TYPES}
    return model(stations, time_unit="hours", duration=duration, ending="cut", classes=classes)


def nurse_clinic():
    """HSMA, The Little Book of DES."""
    classes = {f"p{priority}": {"priority": priority} for priority in range(1, 6)}
    nurse = {
        "arrivals": exponential(5),
        "mix": dict.fromkeys(classes, 0.2),
        "service": lognormal(6, 1),
        "waiting_room": 3,
        "patience": {"dist": "discrete", "values": list(range(5, 51))},
        "failures": {"up": constant(120), "down": constant(15), "job": "finish"},
    }
    return model({"nurse": nurse}, warmup_time=1440, duration=2880, ending="cut", classes=classes)


def machines_and_operatives():
    """Pidd's job shop, as in Ucar, Smeets and Azcorra's paper on simmer."""
    stations = {
        "run": {
            "arrivals": poisson(5),
            "mix": {"job": 1},
            "take": "machines",
            "servers": "infinite",
            "service": exponential(1),
            "next": {"retool": 0.2, "reset": 0.8},
        },
        "retool": {"pool": "operatives", "service": exponential(1 / 2), "next": {"reset": 1}},
        "reset": {"pool": "operatives", "service": exponential(1 / 3), "give_back": "machines"},
        "away": {
            "arrivals": poisson(1),
            "mix": {"errand": 1},
            "pool": "operatives",
            "service": exponential(1),
        },
    }
    pools = {"machines": {"servers": 10}, "operatives": {"servers": 5}}
    return model(stations, completions=20_000, warmup=1000, pools=pools, classes={"job": {}, "errand": {}})


def bank(tellers):
    """After Law, with no changing of lines."""
    lines = {f"teller{number}": {"service": exponential(4.5)} for number in range(1, tellers + 1)}
    door = {"arrivals": exponential(1), "servers": "infinite", "service": constant(0), "choose": "shortest"}
    return model({"door": door | {"next": list(lines)}, **lines}, duration=480)


def theme_park():
    """SimOpt's amusement park."""
    to_the_last_three = [*[(0.2, 0.2, 0)] * 4, (0, 0.1, 0.3), (0.1, 0, 0.3), (0.1, 0.1, 0.2)]
    rides = [f"ride{number}" for number in range(1, 8)]
    ride = {"arrivals": poisson(1), "service": erlang_2(2 / 9), "waiting_room": 50, "when_full": "leave"}
    stations = {
        name: ride | {"next": dict(zip(rides, [0.1] * 4 + list(last), strict=True))}
        for name, last in zip(rides, to_the_last_three, strict=True)
    }
    return model(stations, duration=480, ending="cut")
