"""The upper branch of Bratu's problem: our proof, process start included, beside SciPy's solution without one."""

import json
from collections.abc import Iterator

import numpy as np
from scipy.integrate import solve_bvp

from shared import REPEATS, ROOT, Array, Row, executable, launch, timed


def rates(_x: Array, y: Array) -> Array:
    return np.vstack([y[1], -np.exp(y[0])])


def conditions(left: Array, right: Array) -> Array:
    return np.array([left[0], right[0]])


def slope() -> float:
    x = np.linspace(0, 1, 11)
    guess = np.vstack([4 * np.sin(np.pi * x), 4 * np.pi * np.cos(np.pi * x)])
    solution = solve_bvp(rates, conditions, x, guess, tol=1e-9, max_nodes=100_000)
    if not solution.success:
        raise RuntimeError(solution.message)
    return float(solution.y[1, 0])


def compare() -> Iterator[Row]:
    problem = str(ROOT / "proofs/problems/bratu-upper.toml")
    program = executable("bin", "certiflux")
    # A run takes milliseconds, so the two sides take many turns, under the same load.
    turns = [
        (launch(program, "certify", "bvp", problem, "--json"), timed(slope)) for _ in range(20 * REPEATS)
    ]
    ours = min((turn[0] for turn in turns), key=lambda run: run.seconds)
    theirs = min((turn[1] for turn in turns), key=lambda run: run.seconds)
    proved = float(json.loads(ours.result)["enclosures"]["slope"][0])
    yield Row(
        "Bratu's upper branch, proved",
        "SciPy",
        ours.seconds,
        theirs.seconds,
        1,
        abs(theirs.result / proved - 1),
        1e-9,
    )
