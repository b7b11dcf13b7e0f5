.PHONY: prove test test-slow test-install lint fuzz bench tools

# Builds the program and proves the corrosion wave.
prove: tools
	cargo run --release --locked -- certify dpcm

# One test runs a sweep under Open MPI, and skips itself if that cannot be installed.
test: tools
	-@scripts/need mpirun openmpi-bin
	cargo test --locked --no-fail-fast

# The tests that take minutes: long branches, fine meshes, and the slow commands of the docs.
test-slow: tools
	cargo build --locked --examples
	cargo test --locked --lib --tests -- --ignored

# Installs the program as a user would, outside the checkout and with no target flags.
test-install: tools
	scripts/test-install

# The second clippy run turns FMA off, so that it sees the build without inari.
lint: tools
	cargo fmt --check
	rustfmt --check --edition 2024 fuzz/targets/*.rs
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --lib -- -D warnings -Ctarget-feature=-fma
	RUSTDOCFLAGS="-D warnings -Ctarget-cpu=native" cargo doc --locked --no-deps --lib

# Fuzzes the readers of files, each for so many seconds. See docs/limits.md.
FUZZ_SECONDS = 60
fuzz: tools
	scripts/fuzz $(FUZZ_SECONDS) $(FUZZ_TARGETS)

# Runs certiflux beside its peers, which are installed under target/. See benches/peers/main.py.
bench: tools target/peers/installed
	PYTHONDONTWRITEBYTECODE=1 target/peers/bin/python benches/peers/main.py $(PEERS)

# PyClaw compiles its Fortran.
target/peers/installed: benches/peers/requirements.txt
	@scripts/need python3 python3
	@scripts/need gfortran gfortran
	python3 -m venv target/peers
	target/peers/bin/pip install --quiet --requirement $<
	touch $@

# GMP and MPFR are built from source.
tools:
	@command -v cargo >/dev/null || { echo "Rust is missing: install it from https://rustup.rs" >&2; exit 1; }
	@scripts/need m4 m4
	@scripts/need cc gcc
