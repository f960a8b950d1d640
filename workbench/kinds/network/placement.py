"""Where the diagram puts each station: in columns from left to right, the way that jobs flow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

Cell = tuple[int, float]
"""A column, and a row that may lie between two."""
Route = tuple[str, str]


@dataclass
class Group:
    """Stations that routes join to one another."""

    cells: dict[str, Cell] = field(default_factory=dict)
    forward: dict[Route, list[Cell]] = field(default_factory=dict)
    """With the free cells through which each passes on its way."""
    backward: list[Route] = field(default_factory=list)
    columns: int = 0
    rows: int = 0


def place(routes: Mapping[str, Sequence[str]], entries: Sequence[str]) -> list[Group]:
    """`routes` lists each station's destinations; jobs start at `entries`."""
    order = _flow_order(routes, entries)
    group_of = {name: {name} for name in routes}
    for name, destinations in routes.items():
        for to in destinations:
            if group_of[to] is not group_of[name]:
                joined = group_of[name] | group_of[to]
                group_of.update(dict.fromkeys(joined, joined))
    groups = {id(members): members for members in group_of.values()}
    return [_arrange([name for name in order if name in members], routes) for members in groups.values()]


def _flow_order(routes: Mapping[str, Sequence[str]], entries: Sequence[str]) -> list[str]:
    """Depth first, reversed: only a route that closes a loop points backward in this order."""
    finished: list[str] = []
    seen: set[str] = set()
    for root in (*entries, *routes):
        stack = [] if root in seen else [root]
        while stack:
            seen.add(stack[-1])
            following = next((to for to in reversed(routes[stack[-1]]) if to not in seen), None)
            if following is None:
                finished.append(stack.pop())
            else:
                stack.append(following)
    return finished[::-1]


def _arrange(order: list[str], routes: Mapping[str, Sequence[str]]) -> Group:
    group, rank, depth = Group(), {name: i for i, name in enumerate(order)}, dict.fromkeys(order, 0)
    ahead = [(name, to) for name in order for to in routes[name] if rank[to] > rank[name]]
    group.backward = [(name, to) for name in order for to in routes[name] if rank[to] <= rank[name]]
    for name, to in ahead:
        depth[to] = max(depth[to], depth[name] + 1)

    # A route that skips columns holds a cell in each, so that it never crosses a station.
    columns: list[dict[object, list[object]]] = [{} for _ in range(max(depth.values()) + 1)]
    for name in order:
        columns[depth[name]][name] = []
    passes = {route: [(route, at) for at in range(depth[route[0]] + 1, depth[route[1]])] for route in ahead}
    for (name, to), stops in passes.items():
        for at, (before, after) in enumerate(pairwise([name, *stops, to]), depth[name] + 1):
            columns[at].setdefault(after, []).append(before)

    group.columns, group.rows = len(columns), max(map(len, columns))
    cells: dict[object, Cell] = {}
    for at, members in enumerate(columns):
        pull = {member: fmean([cells[b][1] for b in before] or [0]) for member, before in members.items()}
        for i, member in enumerate(sorted(members, key=pull.__getitem__)):
            cells[member] = (at, i + (group.rows - len(members)) / 2)
    group.cells = {name: cells[name] for name in order}
    group.forward = {route: [cells[stop] for stop in stops] for route, stops in passes.items()}
    return group
