"""Short ways to write studies in tests and benchmarks."""

from engines import load_study, parse_study
from workbench.resources import RESOURCES


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def constant(value):
    return {"dist": "constant", "value": value}


def example_path(name):
    return RESOURCES / "examples" / f"{name}.toml"


def example(name, **changes):
    """A bundled study. In `changes`, a double underscore stands for a dot."""
    return load_study(example_path(name), {key.replace("__", "."): value for key, value in changes.items()})


def network_data(stations, *, completions=2000, warmup=200, home=None, **tables):
    model = {"kind": "network", "completions": completions, "warmup": warmup, "stations": stations}
    return {"format": 1, **tables, "model": model | ({"home": home} if home else {})}


def network(stations, **settings):
    return parse_study(network_data(stations, **settings))


def whole(lower=None, upper=None, start=None, **more):
    given = {"lower": lower, "upper": upper, "start": start, "integer": True, **more}
    return {key: value for key, value in given.items() if value is not None}


def formula_data(responses, *, own_noise=False, observations=1, **tables):
    """`responses` are (mean, sd) or (mean, sd, correlation)."""
    responses = {
        name: dict(zip(("mean", "sd", "correlation"), r, strict=False)) for name, r in responses.items()
    }
    model = {"kind": "formula", "responses": responses, "own_noise": own_noise, "observations": observations}
    return {"format": 1, **tables, "model": model}


def formula(responses, **settings):
    return parse_study(formula_data(responses, **settings))


def ten_designs(seed=1, mean="i", sd=6, count=10, **method):
    """The usual test of OCBA: independent normal designs with means 0 to 9."""
    return formula(
        {"y": (mean, sd)},
        own_noise=True,
        seed=seed,
        variables={"i": whole(0, count - 1, count - 1)},
        objectives={"cost": {"minimize": "y"}},
        method={"name": "select-best", "check": 2, **method},
    )


def desk(service, arrivals=1.0, **settings):
    """One station with Poisson arrivals."""
    return {"desk": {"arrivals": exponential(arrivals), "service": service, **settings}}
