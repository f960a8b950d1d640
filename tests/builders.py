"""Short ways to write studies in tests and benchmarks."""

from importlib.resources import files

from engines import load_study, parse_study


def exponential(mean):
    return {"dist": "exponential", "mean": mean}


def constant(value):
    return {"dist": "constant", "value": value}


def example_path(name):
    return files("resources") / "examples" / f"{name}.toml"


def example(name, **changes):
    """A bundled study. In `changes`, a double underscore stands for a dot."""
    return load_study(example_path(name), {key.replace("__", "."): value for key, value in changes.items()})


def network_data(stations, *, completions=2000, warmup=200, home=None, **tables):
    model = {"kind": "network", "completions": completions, "warmup": warmup, "stations": stations}
    return {"format": 1, **tables, "model": model | ({"home": home} if home else {})}


def network(stations, **settings):
    return parse_study(network_data(stations, **settings))


def desk(service, arrivals=1.0, **settings):
    """One station with Poisson arrivals."""
    return {"desk": {"arrivals": exponential(arrivals), "service": service, **settings}}
