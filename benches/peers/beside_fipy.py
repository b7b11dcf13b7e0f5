"""Steps of a diode by drift-diffusion, and of two ions by the transport model, beside FiPy.

For the diode, on both sides a step solves Poisson's equation, and then assembles and solves one implicit, exponentially fitted
equation for each of the two densities, by sparse or banded LU on one thread. For the ions a step is fully
implicit: FiPy sweeps over the three equations until the ions change by less than a tenth of the tolerance of the
comparison. Those times are CPU times of the whole run, and ours includes reading the case and writing the results.
"""

import resource
from collections.abc import Callable, Iterator

import fipy
import numpy as np

from shared import Fields, Row, Timed, difference, fastest, from_library, from_program, timed

DEBYE_LENGTH = 0.1
DT = 0.002
# Below a cell Peclet number of 1e-3, FiPy takes the centred flux for the fitted one.
TOLERANCE = 1e-6
IONS_DT = 0.001
IONS_TOLERANCE = 1e-5
CONTACTS = {"left": {"N": 0.1, "P": 1.1, "psi": 0.0}, "right": {"N": 1.1, "P": 0.1, "psi": 2.0}}


def case(cells: int, plane: bool, steps: int) -> str:
    contacts = {side: ", ".join(f"{k} = {v}" for k, v in values.items()) for side, values in CONTACTS.items()}
    doping = "tanh(20*(x - 0.3 - 0.4*y))" if plane else "tanh(20*(x - 0.5))"
    return f"""
        model = "drift-diffusion"
        scheme = "decoupled"
        parameters = {{ debye_length = {DEBYE_LENGTH}, doping = "{doping}" }}
        mesh = {{ domain = {[[0, 1], [0, 1]] if plane else [0, 1]}, cells = {cells} }}
        initial = {{ N = "0.6 + doping/2", P = "0.6 - doping/2" }}
        boundary = {{ left = {{ {contacts["left"]} }}, right = {{ {contacts["right"]} }} }}
        time = {{ end = {steps * DT}, steps = {steps} }}
        output = {{ history_every = {steps} }}
    """


def march(start: Fields, cells: int, plane: bool, steps: int) -> Timed[Fields]:
    size = 1 / cells
    mesh = fipy.Grid2D(dx=size, dy=size, nx=cells, ny=cells) if plane else fipy.Grid1D(dx=size, nx=cells)
    fields = {name: fipy.CellVariable(mesh=mesh, value=start[name].copy()) for name in ("N", "P", "psi")}
    for name, field in fields.items():
        field.constrain(CONTACTS["left"][name], mesh.facesLeft)
        field.constrain(CONTACTS["right"][name], mesh.facesRight)
    # The device starts neutral.
    doping = fipy.CellVariable(mesh=mesh, value=start["N"] - start["P"])
    equations = {"psi": fipy.DiffusionTerm(DEBYE_LENGTH**2) == fields["N"] - fields["P"] - doping}
    for name, sign in (("N", 1), ("P", -1)):
        drift = fipy.ExponentialConvectionTerm(sign * fields["psi"].faceGrad)
        equations[name] = fipy.TransientTerm() + drift == fipy.DiffusionTerm(1.0)
    solver = fipy.LinearLUSolver(tolerance=1e-10)

    def advance() -> Fields:
        for _ in range(steps):
            for name, equation in equations.items():
                equation.solve(var=fields[name], dt=DT, solver=solver)
        return {name: np.array(fields[name].value) for name in ("N", "P")}

    return timed(advance)


def diode(work: str, cells: int, plane: bool, steps: int, target: float) -> Row:
    ours = fastest(lambda: from_library(case(cells, plane, steps)))
    start, end = ours.result
    peer = fastest(lambda: march(start, cells, plane, steps))
    return Row(
        work,
        "FiPy",
        ours.seconds / steps,
        peer.seconds / steps,
        target,
        difference(end, peer.result),
        TOLERANCE,
    )


def ions_case(cells: int, plane: bool, steps: int) -> str:
    return f"""
        model = "transport"
        scheme = "scharfetter-gummel"
        mesh = {{ domain = {[[0, 1], [0, 1]] if plane else [0, 1]}, cells = {cells} }}
        species = {{ p = {{ diffusivity = 1, charge = 1 }}, n = {{ diffusivity = 2, charge = -1 }} }}
        potential = {{ permittivity = {DEBYE_LENGTH**2} }}
        initial = {{ p = "{"0.5 + y" if plane else 1}", n = "{"0.5 + y" if plane else 1}" }}
        boundary = {{ left = {{ psi = -2 }}, right = {{ psi = 2 }} }}
        time = {{ end = {steps * IONS_DT}, steps = {steps} }}
        output = {{ history_every = {steps} }}
    """


def cpu_timed(work: Callable[[], Fields]) -> Timed[Fields]:
    """The CPU time of this process and of the programs that it runs."""

    def clock() -> float:
        usages = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
        return sum(usage.ru_utime + usage.ru_stime for usage in usages)

    start = clock()
    result = work()
    return Timed(clock() - start, result)


def march_ions(cells: int, plane: bool, steps: int) -> Fields:
    size = 1 / cells
    mesh = fipy.Grid2D(dx=size, dy=size, nx=cells, ny=cells) if plane else fipy.Grid1D(dx=size, nx=cells)
    salt = 0.5 + mesh.y.value if plane else 1.0
    ions = {name: fipy.CellVariable(mesh=mesh, value=salt, hasOld=True) for name in ("p", "n")}
    psi = fipy.CellVariable(mesh=mesh, value=0.0)
    psi.constrain(-2.0, mesh.facesLeft)
    psi.constrain(2.0, mesh.facesRight)
    poisson = fipy.DiffusionTerm(DEBYE_LENGTH**2) == ions["n"] - ions["p"]
    equations = {}
    for name, charge, diffusivity in (("p", 1, 1.0), ("n", -1, 2.0)):
        drift = fipy.ExponentialConvectionTerm(-charge * diffusivity * psi.faceGrad)
        equations[name] = fipy.TransientTerm() + drift == fipy.DiffusionTerm(diffusivity)
    solver = fipy.LinearLUSolver(tolerance=1e-12)
    fields = {name: np.array(ion.value) for name, ion in ions.items()}
    for _ in range(steps):
        for ion in ions.values():
            ion.updateOld()
        change = 1.0
        while change > IONS_TOLERANCE / 10:
            poisson.solve(var=psi, solver=solver)
            for name, equation in equations.items():
                equation.solve(var=ions[name], dt=IONS_DT, solver=solver)
            before, fields = fields, {name: np.array(ion.value) for name, ion in ions.items()}
            change = difference(before, fields)
    return fields


def ions(work: str, cells: int, plane: bool, steps: int, target: float) -> Row:
    ours = fastest(lambda: cpu_timed(lambda: from_program(ions_case(cells, plane, steps)).result))
    peer = fastest(lambda: cpu_timed(lambda: march_ions(cells, plane, steps)))
    gap = difference(ours.result, peer.result)
    return Row(work, "FiPy", ours.seconds / steps, peer.seconds / steps, target, gap, IONS_TOLERANCE)


def compare() -> Iterator[Row]:
    yield diode("a drift-diffusion step, 1000 cells", 1000, False, 50, 100)
    yield diode("a drift-diffusion step, 200 x 200", 200, True, 10, 3)
    yield ions("a transport step of two ions, 1000 cells", 1000, False, 100, 50)
    yield ions("a transport step of two ions, 200 x 200", 200, True, 10, 3)
