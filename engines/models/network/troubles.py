"""Why a replication could not finish, in the words that both kernels use."""

from engines.core import limits
from engines.core.errors import InputError
from engines.models.network.settings import station_key


def blocking_deadlock(stations: list[str]) -> InputError:
    return InputError.at(
        station_key(stations[0], "capacity"),
        f"blocking deadlock: {' and '.join(stations[:6])} are full, and every "
        "job in service there waits for a place at another of them; raise a capacity or remove one",
    )


def out_of_jobs() -> InputError:
    return InputError.at(("model", "completions"), "the network ran out of jobs before so many completed")


def no_time_passed() -> InputError:
    message = "no time passed while the measured jobs completed; measure more of them"
    return InputError.at(("model", "completions"), message)


def too_many_jobs(station: str, limit: int, length: str) -> InputError:
    return InputError.at(
        station_key(station),
        f"is so overloaded that the jobs present passed the limit of {limit:,}; "
        f"check that its times are in the same unit, or lower model.{length}",
    )


def no_progress(cause: str, completed: int, events: int) -> InputError:
    return InputError.at(
        ("model", "stations"),
        f"nearly every job {cause}: only {completed:,} completed in {events:,} events, "
        f"past the limit of {limits.EVENTS_PER_COMPLETION:,} events for each",
    )
