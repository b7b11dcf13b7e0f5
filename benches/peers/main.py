"""Runs certiflux beside its peers on the same work, checks that the answers agree, and prints the ratios.

`make bench` runs every comparison, and `make bench PEERS=fipy` those with one peer. Each peer has a file,
beside_NAME.py, whose `compare` yields its rows. BENCH_PROFILE chooses the cargo profile, and a time is the best
of BENCH_REPEATS. The status is 1 if any answers differ; a missed target is only reported.
`cash_mazzia` is a test set, and prints a table of its own after the rows.
"""

import argparse
import contextlib
import importlib
import os
import sys
import tempfile
from pathlib import Path

# The libraries read these when they are loaded.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", FIPY_SOLVERS="scipy")

from shared import PROFILE, REPEATS, Row, executable

TEST_SET = "cash_mazzia"
LAYOUT = "{:44}{:11}{:>10}{:>10}{:>8}{:>8}  {:8}{}"


def line(row: Row) -> str:
    figures = [f"{row.ours:.3g}", f"{row.theirs:.3g}", f"{row.ratio:.1f}", f"{row.target:g}"]
    verdict = "met" if row.ratio >= row.target else "MISSED"
    answers = f"{'agree to' if row.agrees else 'DIFFER by'} {row.difference:.0e}"
    return LAYOUT.format(row.work, row.peer, *figures, verdict, answers)


def main() -> int:
    known = sorted(path.stem.removeprefix("beside_") for path in Path(__file__).parent.glob("beside_*.py"))
    known.append(TEST_SET)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", nargs="*", help=f"any of: {', '.join(known)}")
    peers = parser.parse_args().peers or known
    if unknown := set(peers) - set(known):
        parser.error(f"there is no comparison with {', '.join(sorted(unknown))}")

    print(f"The {PROFILE} build; seconds, best of {REPEATS}")
    print(LAYOUT.format("work", "peer", "ours", "theirs", "ratio", "target", "", "answers"), flush=True)
    agreed = True
    # The peers leave logs wherever they are run.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for peer in (name for name in peers if name != TEST_SET):
            for row in importlib.import_module(f"beside_{peer}").compare():
                print(line(row), flush=True)
                agreed &= row.agrees
    if TEST_SET in peers:
        print()
        agreed &= importlib.import_module(TEST_SET).table(executable("bin", "certiflux"), [])
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
