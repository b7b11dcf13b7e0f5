"""Products of interval matrices, and the whole corrosion proof, beside one product of Arb's ball matrices."""

import json
from collections.abc import Iterator
from fractions import Fraction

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


def compare() -> Iterator[Row]:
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
