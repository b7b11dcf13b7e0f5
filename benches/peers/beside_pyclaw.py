"""Burgers' equation at first order, and the Euler equations by WENO5, beside PyClaw.

Both sides start from the same numbers, and take the same steps of the same scheme on one thread.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from clawpack import pyclaw, riemann

from shared import Array, Fields, Row, Timed, difference, fastest, from_library, from_program, timed

CELLS = 20_000
GAMMA = 1.4


def march(solver: Any, start: Array, problem: dict[str, object], dt: float, steps: int) -> Timed[Array]:
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 1.0, CELLS, name="x"))
    state = pyclaw.State(domain, len(start))
    state.q[...] = start
    state.problem_data.update(problem)
    solution = pyclaw.Solution(state, domain)
    solver.dt_variable, solver.dt_initial, solver.dt = False, dt, dt
    solver.setup(solution)

    def advance() -> Array:
        solver.evolve_to_time(solution, steps * dt)
        return np.array(solution.state.q)

    return timed(advance)


def burgers() -> Iterator[Row]:
    """A sine wave, until after it has broken. The Courant number is 0.9."""
    dt, steps = 0.6 / CELLS, 8000
    case = f"""
        model = "balance-law"
        scheme = "godunov"
        parameters = {{ flux = "u^2/2" }}
        mesh = {{ domain = [0, 1], cells = {CELLS} }}
        initial = {{ u = "sin(2*pi*x) + 0.5" }}
        boundary = {{ left = "periodic", right = "periodic" }}
        time = {{ end = {steps * dt}, steps = {steps} }}
    """
    library, program = fastest(lambda: from_library(case, "burgers")), fastest(lambda: from_program(case))
    start, end = library.result

    def classic() -> Timed[Array]:
        solver = pyclaw.ClawSolver1D(riemann.burgers_1D)
        solver.order, solver.all_bcs = 1, pyclaw.BC.periodic
        return march(solver, np.array([start["u"]]), {"efix": True}, dt, steps)

    peer = fastest(classic)
    for work, seconds, fields, target in [
        ("Burgers, from the library", library.seconds, end, 5),
        ("Burgers, from a case file, whole process", program.seconds, program.result, 1),
    ]:
        gap = difference(fields, {"u": peer.result[0]})
        yield Row(work, "PyClaw", seconds, peer.seconds, target, gap, 1e-9)


def conserved(fields: Fields) -> Fields:
    rho, v, p = fields["rho"], fields["v"], fields["p"]
    return {"mass": rho, "momentum": rho * v, "energy": p / (GAMMA - 1) + rho * v * v / 2}


def sharpclaw(start: Array, dt: float, steps: int) -> Timed[Array]:
    """With the faster of its two WENO5 kernels, which can be set up only once in a process.

    The default kernel is also sensitive to rounding: a change in the last bit of the data moves its answer by 1e-6.
    """
    solver = pyclaw.SharpClawSolver1D(riemann.euler_with_efix_1D)
    solver.weno_order, solver.lim_type, solver.char_decomp, solver.time_integrator = 5, 3, 0, "SSP33"
    solver.cfl_max, solver.cfl_desired, solver.all_bcs = 1.0, 0.9, pyclaw.BC.extrap
    return march(solver, start, {"gamma": GAMMA}, dt, steps)


def euler() -> Iterator[Row]:
    """Sod's tube with a ripple: WENO5 of the conserved fields, Roe's flux and three-stage SSP Runge-Kutta."""
    dt, steps = 0.2 / CELLS, 200
    case = f"""
        model = "reacting-gas"
        scheme = "weno-components"
        parameters = {{ gamma = {GAMMA}, weno_threshold = 1e-36 }}
        mesh = {{ domain = [0, 1], cells = {CELLS} }}
        initial = {{ rho = "if(x < 0.5, 1, 0.25) + 0.02*sin(2000*x)", v = 0.1, p = "if(x < 0.5, 1, 0.3)" }}
        boundary = {{ left = "outflow", right = "outflow" }}
        time = {{ end = {steps * dt}, steps = {steps} }}
        output = {{ history_every = {steps} }}
    """
    ours = fastest(lambda: from_library(case))
    start, end = map(conserved, ours.result)

    def afresh() -> Timed[Array]:
        with ProcessPoolExecutor(1) as process:
            return process.submit(sharpclaw, np.array(list(start.values())), dt, steps).result()

    peer = fastest(afresh)
    gap = difference(end, dict(zip(start, peer.result, strict=True)))
    yield Row("Euler, WENO5", "SharpClaw", ours.seconds, peer.seconds, 2, gap, 1e-8)


def compare() -> Iterator[Row]:
    yield from burgers()
    yield from euler()
