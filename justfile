# Each recipe is a command or two that also work without `just`.

bin := ".venv/bin"
without_corpus := if env("LQRBENCH_RICCATI_CORPUS", "") == "" { "--skip the_corpus" } else { "" }

_default:
    @just --list --unsorted

# Run the paper's suite, or the given files, and write the reports
experiment *arguments:
    cargo run --release -- run {{ arguments }}

# Redraw the field's kinds of figure, in reports/field
field:
    cargo run --release -- run experiments/field/*.toml --out reports/field

# Rank every learner, and say which to run, in reports/leaderboard
leaderboard *arguments:
    cargo run --release -- run experiments/leaderboard.toml {{ arguments }}

# Run it, and have the binary and the wheel carry its tuned learners
carry-winners: leaderboard
    cp reports/leaderboard/tuning/winners.json experiments/leaderboard-winners.json
    cp reports/leaderboard/tuning/presets.json experiments/leaderboard-presets.json

# Run the Rust tests
test:
    cargo test --release

# Run the golden, kernel and noise tests for ARM, on NEON and on the portable path, under emulation
test-arm:
    .ci/arm test --release -p lqrbench-core -p lqrbench-learners --tests
    LQRBENCH_PORTABLE=1 .ci/arm test --release -p lqrbench-core -p lqrbench-learners --tests

# Run the long checks that the tests leave out, and the Riccati corpus if LQRBENCH_RICCATI_CORPUS names one
audit:
    cargo test --release --tests -- --ignored --skip the_whole_audit {{ without_corpus }}

# Hold the verdicts on every plant against the truth, in reports/audit.md
audit-report:
    cargo test --release --test cli -- --ignored --nocapture the_whole_audit

# Time a step and a Riccati solve
bench *arguments:
    cargo bench {{ arguments }}

# Check formatting, and run clippy with warnings denied
lint:
    cargo fmt --check
    PYO3_NO_PYTHON=1 PYO3_BUILD_EXTENSION_MODULE=1 cargo clippy --all-targets --all-features -- -D warnings

# Measure speed beside NumPy, Numba, JAX, SciPy and SLICOT, in reports/benchmarks.md
compare: _package
    test -d .venv-peers || python3 -m venv .venv-peers
    .venv-peers/bin/pip install --quiet numpy scipy numba jax slycot
    cargo build --release
    .venv-peers/bin/python benches/compare.py

# Check the learners against outside numbers and leaping against stepping, in docs/validation.md
validate: _package
    {{ bin }}/python benches/validate.py

# Build the Python package in .venv, then lint, type-check and test it
python-test: _package
    cargo build --release
    {{ bin }}/ruff check .
    {{ bin }}/ruff format --check --quiet crates benches
    {{ bin }}/mypy crates/python/python crates/python/examples benches
    {{ bin }}/pytest --quiet
    {{ bin }}/python crates/experiment/tests/data/release-1/program.py
    {{ bin }}/python crates/experiment/tests/data/release-2/program.py

_package:
    test -d .venv || python3 -m venv .venv
    {{ bin }}/pip install --quiet maturin pytest ruff mypy numpy polars tqdm "dask[distributed]" control scipy matplotlib gymnasium cvxpy
    rm -rf dist
    {{ bin }}/maturin build --quiet --release --out dist
    {{ bin }}/pip install --quiet --force-reinstall --no-deps dist/*.whl
