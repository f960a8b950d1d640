"""Transition tables with known structure, as lists of rows."""

import numpy as np

from engines import parse_study
from engines.models.markov.explorer import Explorer
from engines.models.markov.tabular import STEPS_AT_ONCE, TableSampler


def mdp_data(rows, discount=0.95, seed=1, method=None, **model):
    source = (
        {"table": str(rows)} if not isinstance(rows, list) else {"transitions": [list(row) for row in rows]}
    )
    return {
        "seed": seed,
        "model": {"kind": "mdp", **source, "discount": discount, **model},
        "method": {"name": "policy-improvement", "check": 2, **(method or {})},
    }


def mdp(rows, **settings):
    return parse_study(mdp_data(rows, **settings))


def closed(exact):
    """The share of the gap from the base policy to the best."""
    gap = exact["best"] - exact["start"]
    return (
        (exact["answer"] - exact["start"]) / gap if gap > 1e-12 else float(exact["answer"] >= exact["start"])
    )


def explorer_of(rows, discount):
    process = mdp(rows, discount=discount).model.tabulated()
    sampler = TableSampler(process.table, [process.start], process.base, discount)
    return Explorer(sampler, discount, None, np.random.default_rng(0), lambda rollouts: None, STEPS_AT_ONCE)


def dense(rows):
    """P(s' | s, a) and r(s, a), for rows whose states and actions are numbered from 0."""
    states, actions = 1 + max(row[0] for row in rows), 1 + max(row[1] for row in rows)
    moves, rewards = np.zeros((states, actions, states)), np.zeros((states, actions))
    for state, action, to, chance, reward in rows:
        moves[state, action, to] += chance
        rewards[state, action] += chance * reward
    return moves, rewards


def dense_optimum(rows, discount):
    """By plain value iteration, until the discount has fallen to e^-30."""
    moves, rewards = dense(rows)
    values = np.zeros(len(rewards))
    for _ in range(round(30 / (1 - discount))):
        values = (rewards + discount * (moves @ values)).max(axis=1)
    return values


def river(length=8):
    """A small reward at hand, and a large one far upstream."""
    rows = []
    for s in range(length):
        rows.append((s, "drift", max(s - 1, 0), 1, 0.05 * (s == 0)))
        prize = 3.0 * (s == length - 1)
        moves = ((min(s + 1, length - 1), 0.4), (s, 0.5), (max(s - 1, 0), 0.1))
        rows += [(s, "swim", to, chance, prize) for to, chance in moves]
    return rows


def ice(size=6, seed=3):
    """A slippery grid with holes, and one reward in its far corner."""
    rng, rows = np.random.default_rng(seed), []
    holes = set(rng.choice(np.arange(2, size * size - 2), size, replace=False).tolist()) - {size}
    ways = [(0, -1), (1, 0), (0, 1), (-1, 0)]
    for s in set(range(size * size - 1)) - holes:
        for a in range(4):
            for turn, chance in ((0, 0.6), (1, 0.2), (3, 0.2)):
                row, column = np.clip(np.add(divmod(s, size), ways[(a + turn) % 4]), 0, size - 1)
                to = int(row * size + column)
                rows.append((s, a, to, chance, float(to == size * size - 1)))
    return rows


def stock(room=12):
    """Orders against a random demand; the actions differ by state."""
    rows = []
    for s in range(room + 1):
        for order in range(room - s + 1):
            for demand, chance in enumerate((0.1, 0.2, 0.3, 0.25, 0.15)):
                left = max(s + order - demand, 0)
                cost = 4 * (order > 0) + 2 * order + 0.3 * left
                rows.append((s, order, left, chance, 6 * (s + order - left) - cost))
    return rows


def lottery():
    """The better action seldom shows it."""
    return [(0, "sure", 0, 1, 0.5), (0, "bet", 0, 0.98, 0), (0, "bet", 0, 0.02, 40)]


def lock(length=15):
    """One right action in each state, and any other starts again."""
    rows = []
    for s in range(length):
        right = 1 + s % 3
        for a in range(4):
            to = (s + 1) % length if a == right else 0
            rows.append((s, a, to, 1, float(a == right and s == length - 1)))
    return rows


def scattered(states=50, actions=4, branches=3, seed=0):
    """Random and sparse."""
    rng = np.random.default_rng(seed)
    nexts = rng.integers(states, size=(states, actions, branches))
    chances, rewards = rng.dirichlet(np.ones(branches), (states, actions)), rng.normal(size=nexts.shape)
    return [
        (s, a, int(nexts[s, a, k]), float(chances[s, a, k]), float(rewards[s, a, k]))
        for s, a, k in np.ndindex(nexts.shape)
    ]


def as_csv(rows, path):
    lines = ["state,action,next_state,probability,reward", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n")
    return path


PROBLEMS = {
    "river": river,
    "ice": ice,
    "stock": stock,
    "lottery": lottery,
    "lock": lock,
    "scattered": scattered,
}
