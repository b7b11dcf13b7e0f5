"""The 33 test problems of Cash and Mazzia: our proofs, checked against closed forms and SciPy.

Prints the table of docs/cash-mazzia.md. The status is 1 if an enclosure misses a closed form or differs
from SciPy's solution; a missed target is only reported.
"""

import argparse
import json
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# The libraries read these when they are loaded.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import mpmath
import numpy as np
from scipy.integrate import solve_bvp

from shared import Array, executable

SECONDS, WIDTH = 5, 1e-12
SCIPY_SECONDS, SCIPY_NODES, SCIPY_TOLERANCE, AGREEMENT = 1, 50_000, 1e-6, 1e-4
LINEAR, NONLINEAR = ("1e-6", "1e-8"), ("1e-4",)
mpmath.mp.dps = 100
ROUNDING = mpmath.mpf("1e-80")


@dataclass(frozen=True)
class Problem:
    """Equations and conditions as they are typed, with `;` between them, and the closed form of y."""

    domain: tuple[str, str]
    equations: str
    conditions: str
    exact: str = ""
    eps: tuple[str, ...] = LINEAR


def dirichlet(
    domain: tuple[str, str], equation: str, ends: str, exact: str = "", eps: tuple[str, ...] = LINEAR
) -> Problem:
    conditions = (f"y({x}) = {value}" for x, value in zip(domain, ends.split(", "), strict=True))
    return Problem(domain, equation, "; ".join(conditions), exact, eps)


def nonlinear(equation: str, ends: str, exact: str = "", eps: tuple[str, ...] = NONLINEAR) -> Problem:
    return dirichlet(UNIT, equation, ends, exact, eps)


UNIT, BOTH = ("0", "1"), ("-1", "1")
COS, FORCE = "cos(pi*x)", "-(1 + eps*pi^2)*cos(pi*x)"
REACTION, LAGERSTROM = f"eps*y'' - y = {FORCE}", "eps*y'' + y*y' - y = 0"
STEP = "erf(x/sqrt(2*eps))/erf(1/sqrt(2*eps))"
CORNER = "({0}*erf({0}/sqrt(2*eps)) + sqrt(2*eps/pi)*exp(-{0}^2/(2*eps)))"
AIRY = "(airyai(({0})/cbrt(eps))*airybi(({1})/cbrt(eps)) - airybi(({0})/cbrt(eps))*airyai(({1})/cbrt(eps)))"

PROBLEMS = {
    1: dirichlet(UNIT, "eps*y'' - y = 0", "1, 0", "sinh((1 - x)/sqrt(eps))/sinh(1/sqrt(eps))"),
    2: dirichlet(UNIT, "eps*y'' - y' = 0", "1, 0", "(1 - exp((x - 1)/eps))/(1 - exp(-1/eps))"),
    3: dirichlet(BOTH, f"eps*y'' + (2 + {COS})*y' - y = {FORCE} - (2 + {COS})*pi*sin(pi*x)", "-1, -1", COS),
    4: dirichlet(
        BOTH,
        "eps*y'' + y' - (1 + eps)*y = 0",
        "1 + exp(-2), 1 + exp(-2*(1 + eps)/eps)",
        "exp(x - 1) + exp(-(1 + eps)*(1 + x)/eps)",
    ),
    5: dirichlet(BOTH, f"eps*y'' - x*y' - y = {FORCE} + pi*x*sin(pi*x)", "-1, -1", COS),
    6: dirichlet(BOTH, f"eps*y'' + x*y' = -eps*pi^2*{COS} - pi*x*sin(pi*x)", "-2, 0", f"{COS} + {STEP}"),
    7: dirichlet(
        BOTH,
        f"eps*y'' + x*y' - y = {FORCE} - pi*x*sin(pi*x)",
        "-1, 1",
        f"{COS} + x + {CORNER.format('x')}/{CORNER.format(1)}",
    ),
    8: dirichlet(UNIT, "eps*y'' + y' = 0", "1, 2", "(2 - exp(-1/eps) - exp(-x/eps))/(1 - exp(-1/eps))"),
    9: dirichlet(BOTH, "(eps + x^2)*y'' + 4*x*y' + 2*y = 0", "1/(1 + eps), 1/(1 + eps)", "1/(eps + x^2)"),
    10: dirichlet(BOTH, "eps*y'' + x*y' = 0", "0, 2", f"1 + {STEP}"),
    11: dirichlet(BOTH, REACTION, "-1, -1", COS),
    12: dirichlet(BOTH, REACTION, "-1, 0", f"{COS} + sinh((1 + x)/sqrt(eps))/sinh(2/sqrt(eps))"),
    13: dirichlet(BOTH, REACTION, "0, -1", f"{COS} + sinh((1 - x)/sqrt(eps))/sinh(2/sqrt(eps))"),
    14: dirichlet(BOTH, REACTION, "0, 0", f"{COS} + cosh(x/sqrt(eps))/cosh(1/sqrt(eps))"),
    15: dirichlet(
        BOTH,
        "eps*y'' - x*y = 0",
        "1, 1",
        f"({AIRY.format('x', 1)} + {AIRY.format(-1, 'x')})/{AIRY.format(-1, 1)}",
        ("1e-6",),
    ),
    # Where 1/eps is even, every multiple of the sine is a solution.
    16: dirichlet(
        UNIT, "eps^2*y'' + pi^2*y/4 = 0", "0, sin(pi/(2*eps))", "sin(pi*x/(2*eps))", ("1e-6", "1/101")
    ),
    17: dirichlet(
        ("-0.1", "0.1"),
        "y'' = -3*eps*y/(eps + x^2)^2",
        "-0.1/sqrt(eps + 0.01), 0.1/sqrt(eps + 0.01)",
        "x/sqrt(eps + x^2)",
    ),
    18: dirichlet(UNIT, "eps*y'' = -y'", "1, exp(-1/eps)", "exp(-x/eps)"),
    19: nonlinear("eps*y'' + exp(y)*y' - pi/2*sin(pi*x/2)*exp(2*y) = 0", "0, 0"),
    20: nonlinear(
        "eps*y'' + y'^2 = 1",
        "1 + eps*log(cosh(0.745/eps)), 1 + eps*log(cosh(0.255/eps))",
        "1 + eps*log(cosh((x - 0.745)/eps))",
    ),
    21: nonlinear("eps*y'' = y + y^2 - exp(-2*x/sqrt(eps))", "1, exp(-1/sqrt(eps))", "exp(-x/sqrt(eps))"),
    22: nonlinear("eps*y'' + y' + y^2 = 0", "0, 1/2"),
    # Troesch's problem. At 1e-4 the last slope is about exp(5000).
    23: nonlinear("y'' = sinh(y/eps)/eps", "0, 1", eps=("1e-4", "1/9")),
    24: nonlinear(
        "eps*(1 + x^2)*y*y'' - ((1 + 1.4)/2 - eps*2*x)*y*y' + y'/y + 2*x/(1 + x^2)*(1 - (1.4 - 1)/2*y^2) = 0",
        "0.9129, 0.375",
    ),
    25: nonlinear(LAGERSTROM, "-1/3, 1/3"),
    26: nonlinear(LAGERSTROM, "1, -1/3"),
    27: nonlinear(LAGERSTROM, "1, 1/3"),
    28: nonlinear(LAGERSTROM, "1, 3/2"),
    29: nonlinear(LAGERSTROM, "0, 3/2"),
    30: nonlinear(LAGERSTROM, "-7/6, 3/2"),
    31: Problem(
        UNIT,
        "y' = sin(theta); theta' = M; eps*M' = -Q;"
        " eps*Q' = (y - 1)*cos(theta) - M*(1/cos(theta) + eps*Q*tan(theta))",
        "y(0) = 0; y(1) = 0; M(0) = 0; M(1) = 0",
        eps=NONLINEAR,
    ),
    32: Problem(
        UNIT, "y'''' = (y'*y'' - y*y''')/eps", "y(0) = 0; y'(0) = 0; y(1) = 1; y'(1) = 0", eps=NONLINEAR
    ),
    33: Problem(
        UNIT,
        "eps*y'' = y*z' - z*y'; eps*z'''' = -z*z''' - y*y'",
        "y(0) = -1; y(1) = 1; z(0) = 0; z'(0) = 0; z(1) = 0; z'(1) = 0",
        eps=NONLINEAR,
    ),
}


def samples(problem: Problem) -> list[tuple[int, str]]:
    """The order and place of each reported derivative of y: a value inside, and three slopes."""
    left, right = (float(end) for end in problem.domain)
    return [(k, f"{left + t * (right - left):g}") for k, t in [(0, 0.3), (1, 0), (1, 0.5), (1, 1)]]


def python(formula: str) -> str:
    """A formula in Python's syntax, with y_2 for y''."""
    return re.sub("'+", lambda primes: f"_{len(primes[0])}", formula).replace("^", "**")


def precisely(formula: str, **values: Any) -> Any:
    """The value of a formula, whose decimals are read in mpmath's precision."""
    source = re.sub(r"\b\d+(\.\d+)?(e-\d+)?", r"mpf('\g<0>')", python(formula))
    return eval(source, vars(mpmath) | values)


@dataclass(frozen=True)
class Proof:
    """The enclosures of the samples, or the reason why there are none."""

    seconds: float
    reason: str = ""
    pieces: int = 0
    enclosures: list[tuple[Any, Any]] = field(default_factory=list)


def problem_file(problem: Problem, eps: str) -> str:
    lines = [
        f"domain = [{', '.join(problem.domain)}]",
        f"equations = {json.dumps(problem.equations.split('; '))}",
        f"conditions = {json.dumps(problem.conditions.split('; '))}",
        f'[parameters]\neps = "{eps}"\n[report]',
    ]
    lines += [f's{i} = "y{chr(39) * k}({x})"' for i, (k, x) in enumerate(samples(problem))]
    return "\n".join(lines) + "\n"


def prove(program: str, problem: Problem, eps: str) -> Proof:
    with tempfile.TemporaryDirectory() as folder:
        path, certificate = Path(folder, "problem.toml"), Path(folder, "certificate.json")
        path.write_text(problem_file(problem, eps))
        before = os.times()
        run = subprocess.run(
            [program, "certify", "bvp", path.name, "--json", "--out", certificate.name],
            check=False,
            cwd=folder,
            env=os.environ | {"RAYON_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS)),
        )
        after = os.times()
        seconds = after.children_user + after.children_system - before.children_user - before.children_system
        if run.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
            return Proof(seconds, f"stopped at {SECONDS} s")
        if run.returncode != 0:
            reason = json.loads(run.stdout).get("reason") if run.stdout else None
            return Proof(seconds, " ".join((reason or run.stderr or f"status {run.returncode}").split()))
        bounds = json.loads(run.stdout)["enclosures"]
        pairs = (bounds[f"s{i}"] for i in range(len(samples(problem))))
        enclosures = [(mpmath.mpf(low), mpmath.mpf(high)) for low, high in pairs]
        return Proof(seconds, "", pieces(json.loads(certificate.read_text())), enclosures)


def pieces(certificate: Any) -> int:
    segments = certificate["approximation"]["segments"]
    return sum(len(segment["discretisation"]["cuts"]) - 1 for segment in segments)


def closed_form(problem: Problem, eps: str) -> list[Any]:
    def y(x: Any) -> Any:
        return precisely(problem.exact, x=x, eps=precisely(eps))

    return [mpmath.diff(y, mpmath.mpf(x), k) for k, x in samples(problem)] if problem.exact else []


class FirstOrder:
    """A problem as SciPy takes it. The rates raise TimeoutError once SciPy's time is up."""

    def __init__(self, problem: Problem, eps: str) -> None:
        self.constants = {name: getattr(np, name) for name in ("pi", "sin", "cos", "tan", "sinh", "exp")}
        self.constants |= {"sqrt": np.sqrt, "eps": float(precisely(eps))}
        self.states: list[str] = []
        self.residuals: dict[str, Any] = {}
        for equation in python(problem.equations).split("; "):
            name, order = max(re.findall(r"(\w+)_(\d)", equation), key=lambda found: found[1])
            self.states += [name, *(f"{name}_{k}" for k in range(1, int(order)))]
            self.residuals[f"{name}_{order}"] = compile(equation.replace("=", "-(") + ")", name, "eval")
        self.ends = [
            (problem.domain.index(x), self.states.index(name), float(precisely(value, eps=precisely(eps))))
            for name, x, value in re.findall(r"(\w+)\(([-.\d]+)\) = ([^;]+)", python(problem.conditions))
        ]
        self.deadline = time.process_time() + SCIPY_SECONDS

    def rates(self, x: Array, y: Array) -> Array:
        if time.process_time() > self.deadline:
            raise TimeoutError
        values = self.constants | dict(zip(self.states, y, strict=True)) | {"x": x}
        for highest, code in self.residuals.items():
            # The residual is a*highest + b, so its value at i is b + i*a.
            residual = eval(code, values | {highest: 1j})
            values[highest] = -residual.real / residual.imag
        parts = (state.partition("_") for state in self.states)
        return np.vstack([values[f"{name}_{int(k or 0) + 1}"] for name, _, k in parts])

    def conditions(self, left: Array, right: Array) -> Array:
        return np.array([(left, right)[end][state] - value for end, state, value in self.ends])


def scipy_solution(problem: Problem, eps: str) -> tuple[str, list[float]]:
    """SciPy's outcome, and its samples if it converges. It starts from a line between the ends of y."""
    system = FirstOrder(problem, eps)
    x = np.linspace(float(problem.domain[0]), float(problem.domain[1]), 101)
    guess = np.zeros((len(system.states), x.size))
    first, last = (value for _, state, value in system.ends if state == 0)
    guess[0] = np.linspace(first, last, x.size)
    guess[1] = (last - first) / (x[-1] - x[0])
    try:
        with np.errstate(all="ignore"):
            found = solve_bvp(
                system.rates, system.conditions, x, guess, tol=SCIPY_TOLERANCE, max_nodes=SCIPY_NODES
            )
    except TimeoutError:
        return "out of time", []
    if not found.success:
        return {1: "out of nodes", 2: "singular Jacobian"}.get(found.status, "conditions unmet"), []
    return f"{found.x.size} nodes", [float(found.sol(float(x), k)[0]) for k, x in samples(problem)]


def gap(enclosures: list[tuple[Any, Any]], values: list[Any]) -> Any:
    """How far the values lie outside their enclosures, relative to max(1, |value|)."""
    pairs = zip(enclosures, values, strict=True)
    return max(max(low - value, value - high, 0) / max(1, abs(value)) for (low, high), value in pairs)


def row(program: str, problem: Problem, eps: str) -> tuple[list[str], bool]:
    """The cells of one run, and whether its answers agree."""
    proof = prove(program, problem, eps)
    outcome, theirs = scipy_solution(problem, eps)
    seconds = f"{proof.seconds:.2f}"
    if proof.reason:
        return [f"**{proof.reason.replace('|', '&#124;')}**", "", seconds, "", "", outcome], True
    width = max((high - low) / max(1, abs(low)) for low, high in proof.enclosures)
    exact = closed_form(problem, eps)
    inside = not exact or gap(proof.enclosures, exact) <= ROUNDING
    distance = float(gap(proof.enclosures, theirs)) if theirs else 0
    if theirs:
        outcome += f", {'agrees to' if distance <= AGREEMENT else '**DIFFERS** by'} {distance:.0e}"
    cells = ["proved", str(proof.pieces), seconds]
    cells.append(("{:.0e}" if width <= WIDTH else "**{:.0e}**").format(float(width)))
    cells.append("none" if not exact else "inside" if inside else "**OUTSIDE**")
    return [*cells, outcome], inside and distance <= AGREEMENT


def runs(numbers: list[int]) -> Iterator[tuple[int, str]]:
    return ((number, eps) for number in numbers or PROBLEMS for eps in PROBLEMS[number].eps)


def table(program: str, numbers: list[int]) -> bool:
    """Prints the rows of these problems, or of all, and says whether all answers agree."""
    print("| problem | eps | outcome | pieces | CPU s | width | closed form | SciPy |\n" + "|---" * 8 + "|")
    agreed = True
    for number, eps in runs(numbers):
        cells, agrees = row(program, PROBLEMS[number], eps)
        print(f"| {number} | {eps} | {' | '.join(cells)} |", flush=True)
        agreed &= agrees
    return agreed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", type=Path, help="certiflux; by default it is built")
    parser.add_argument("--only", nargs="+", type=int, choices=PROBLEMS, default=[], metavar="NUMBER")
    arguments = parser.parse_args()
    program = str(arguments.program.resolve()) if arguments.program else executable("bin", "certiflux")
    return 0 if table(program, arguments.only) else 1


if __name__ == "__main__":
    sys.exit(main())
