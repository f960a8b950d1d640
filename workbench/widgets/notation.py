"""Distributions and routes in one line each, as a table's cell holds them."""

import re

from engines.core.drafts import Data
from engines.core.errors import InputError, shorten, suggestion
from engines.inputs.registry import DISTRIBUTIONS
from workbench.editing.pasting import plain_number
from workbench.widgets.fields import number_or_text, spelled

_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_SHARE_DIGITS = 12


def _parts(text: str) -> list[str]:
    """Between the commas or semicolons that are outside any brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character in ",;" and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def _required(family: object) -> list[str]:
    known = DISTRIBUTIONS.get(str(family))
    return (
        [key for key, field in known.model_fields.items() if field.is_required() and key != "dist"]
        if known
        else []
    )


def distribution_text(table: object) -> str:
    """Such as `lognormal(5, 1.5)` or `poisson([4, 9], per = 60)`. A table within it is not shown."""
    if not isinstance(table, dict):
        return spelled(table)
    shown = {
        key: f"[{spelled(value)}]" if isinstance(value, list) else spelled(value)
        for key, value in table.items()
        if key != "dist" and not isinstance(value, dict)
    }
    required = _required(table.get("dist"))
    first = [shown.pop(key) for key in required] if set(required) <= set(shown) else []
    rest = [f"{key} = {text}" for key, text in shown.items()]
    return f"{spelled(table.get('dist'))}({', '.join(first + rest)})"


def read_distribution(text: str, before: object) -> Data:
    """A number or an expression alone is a mean: of the family that was there, or of a new exponential."""
    before = before if isinstance(before, dict) else {}
    call = _CALL.fullmatch(text)
    family = call[1].casefold() if call else ""
    if not call or family not in DISTRIBUTIONS:
        if call and len(family) > len("sqrt") and (hint := suggestion(family, DISTRIBUTIONS)):
            raise InputError.at((), f"there is no distribution '{shorten(family)}'{hint}")
        if call and family == "exp" and not isinstance(number_or_text(call[2]), str):
            raise InputError.at(
                (), f"exp is the function; for the distribution, write exponential({shorten(call[2])})"
            )
        centre = next((key for key in ("mean", "value") if key in before), None)
        if before and not centre:
            raise InputError.at(
                (), f"it has no mean to set; name the distribution, as in exponential({shorten(text)})"
            )
        return (
            before | {centre: number_or_text(text)}
            if centre
            else {"dist": "exponential", "mean": number_or_text(text)}
        )
    table: Data = {"dist": family}
    unnamed = _required(family)
    for part in _parts(call[2]):
        if named := re.fullmatch(r"(\w+)\s*=(?!=)\s*(.*)", part):
            key, part = named[1].casefold(), named[2]
        elif not (key := next((each for each in unnamed if each not in table), "")):
            raise InputError.at((), f"{family} takes only {' and '.join(unnamed)}")
        is_list = part.startswith("[") and part.endswith("]")
        table[key] = list(map(number_or_text, _parts(part[1:-1]))) if is_list else number_or_text(part)
    unshown = {key: value for key, value in before.items() if isinstance(value, dict)}
    return table | unshown if before.get("dist") == family else table


def routes_text(routes: object) -> str:
    """Such as `lab: 30%, doctor: 70%`. Names alone have equal shares."""
    if not isinstance(routes, dict):
        return spelled(routes)
    if list(routes.values()) == [1]:
        return str(next(iter(routes)))
    return ", ".join(
        f"{name}: {100 * share:.10g}%" if isinstance(share, int | float) else f"{name}: {spelled(share)}"
        for name, share in routes.items()
    )


def read_routes(text: str, before: object) -> object:
    routes: dict[str, object] = {}
    for part in _parts(re.sub(r"(\d),(\d+\s*%)", r"\1.\2", text)):
        found = re.fullmatch(r"(.+?)\s*[:=]\s*(.+)", part) or re.fullmatch(
            r"(.+?)\s+([\d.]+\s*%|0?\.\d+)", part
        )
        if (name := found[1] if found else part) in routes:
            raise InputError.at((), f"'{shorten(name)}' is there twice")
        routes[name] = read_share(found[2]) if found else None
    unshared = [name for name, share in routes.items() if share is None]
    if len(unshared) == len(routes):
        return {unshared[0]: 1} if len(unshared) == 1 else unshared
    if unshared:
        raise InputError.at((), f"'{shorten(unshared[0])}' needs a share, as the others have one")
    return routes


def read_share(text: str) -> object:
    """A number over 1 is a percentage, as shares are shown so."""
    text = text.strip()
    value = number_or_text(re.sub(r"^(\d+),(\d+)", r"\1.\2", text).removesuffix("%"))
    if not isinstance(value, int | float):
        return text
    return plain_number(round(value / 100 if value > 1 or text.endswith("%") else value, _SHARE_DIGITS))
