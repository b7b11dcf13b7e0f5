"""Integrals, linear systems, eigenvalues, products of interval matrices and the corrosion proof, beside Arb."""

import json
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial

import flint

from shared import Row, Timed, executable, fastest, launch, timed

# The size of the matrices in the DPCM paper, and its enclosure of the speed.
PAPER_SIZE = 1505
PAPER_SPEED = (Fraction("33.49472560"), Fraction("33.49472564"))
SIZE = 1205


def square(size: int) -> Timed[flint.arb_mat]:
    """The square of the matrix of benches/interval_product.rs. One run takes seconds, so it is not repeated."""
    flint.ctx.prec = 53
    sevenths = [flint.arb(numerator - 48) / 7 for numerator in range(97)]
    entries = [sevenths[(31 * i + 17 * j + i * j) % 97] for i in range(size) for j in range(size)]
    matrix = flint.arb_mat(size, size, entries)
    return timed(lambda: matrix * matrix)


def spikes(x: flint.acb, _analytic: bool) -> flint.acb:
    return sum(((10**k * x - 2 * k * 10 ** (k - 1)).sech() ** (2 * k) for k in (1, 2, 3)), flint.acb(0))


# Those of benches/numerics.rs, with their upper ends. Arb needs a finite one, so the bell stops where it is below 1e-110.
INTEGRALS: dict[str, tuple[Callable[[flint.acb, bool], flint.acb], int]] = {
    "spikes": (spikes, 1),
    "oscillation": (lambda x, _: (x + x.exp()).sin(), 8),
    "circle": (lambda x, analytic: (1 - x * x).sqrt(analytic=analytic), 1),
    "bell": (lambda x, _: (-x * x).exp(), 16),
}


def scrambled(order: int) -> flint.arb_mat:
    """The matrix of benches/numerics.rs."""

    def entry(k: int) -> float:
        for _ in range(3):
            k = ((k ^ k >> 29) + 1) * 0x9E3779B97F4A7C15 % 2**64
        return (k >> 11) / 2**52 - 1

    return flint.arb_mat(order, order, [entry(k) for k in range(order * order)])


def beside(job: str, theirs: Timed[list[flint.arb]], target: float) -> Row:
    """The answers agree if each of our enclosures meets one of Arb's balls, and they are as many."""
    ours = json.loads(launch(executable("bench", "numerics"), job).result)[job]
    flint.ctx.prec = 400
    hulls = [flint.arb(lower).union(flint.arb(upper)) for lower, upper in ours["results"]]
    balls = theirs.result if job == "linear" else sorted(theirs.result, key=lambda ball: float(ball.mid()))
    apart = sum(not hull.overlaps(ball) for hull, ball in zip(hulls, balls, strict=True))
    return Row(job, "Arb", ours["seconds"], theirs.seconds, target, apart, 0)


def integrate(name: str) -> list[flint.arb]:
    integrand, end = INTEGRALS[name]
    return [flint.acb.integral(integrand, 0, end).real]


def numerics() -> Iterator[Row]:
    for name in INTEGRALS:
        for bits, target in [(64, 1.0), (333, 0.5)]:
            flint.ctx.prec = bits
            yield beside(
                f"integral, {name}, {bits}", fastest(partial(timed, partial(integrate, name))), target
            )
    flint.ctx.prec = 53
    matrix, ones = scrambled(1000), flint.arb_mat(1000, 1, [1] * 1000)
    yield beside("linear", timed(lambda: matrix.solve(ones).entries()), 10)
    flint.ctx.prec = 53
    square_matrix = flint.acb_mat(scrambled(100))
    yield beside("eigenvalues", timed(lambda: [value.real for value in square_matrix.eig()]), 10)


def compare() -> Iterator[Row]:
    yield from numerics()

    proof = fastest(lambda: launch(executable("bin", "certiflux"), "certify", "dpcm", "--json", threads=2))
    lower, upper = map(Fraction, json.loads(proof.result)["enclosures"]["delta"])
    outside = float(max(PAPER_SPEED[0] - lower, upper - PAPER_SPEED[1], Fraction(0)))
    yield Row(
        "the corrosion proof, two threads", "Arb", proof.seconds, square(PAPER_SIZE).seconds, 15, outside, 0
    )

    ours = json.loads(launch(executable("bench", "interval_product"), str(SIZE)).result)
    theirs = square(SIZE)
    gap = widening = 0.0
    for index, (low, high) in enumerate(ours["diagonal"]):
        ball = theirs.result[index, index]
        gap = max(gap, low - float(ball.upper()), float(ball.lower()) - high)
        widening = max(widening, (high - low) / (2 * float(ball.rad())))
    seconds = ours["interval_seconds"]
    yield Row(
        f"an interval product, {widening:.0f} times as wide", "Arb", seconds, theirs.seconds, 15, gap, 0
    )
    yield Row("the same, against 3.5 float products", "faer", seconds, 3.5 * ours["float_seconds"], 1, gap, 0)
    yield Row(
        "the same, with radii of 1e-6", "faer", ours["wide_seconds"], 3.5 * ours["float_seconds"], 1, gap, 0
    )
