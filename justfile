# Each recipe is a command or two that also work without `just`.

python := if os_family() == "windows" { "python" } else { "python3" }
scripts := if os_family() == "windows" { "Scripts" } else { "bin" }
bin := ".venv" / scripts
peers_bin := ".venv-peers" / scripts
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

# Check formatting, and run clippy and rustdoc with warnings denied
lint:
    cargo fmt --check
    PYO3_NO_PYTHON=1 PYO3_BUILD_EXTENSION_MODULE=1 cargo clippy --all-targets --all-features -- -D warnings
    RUSTDOCFLAGS="-D warnings" cargo doc --no-deps

# Measure speed beside NumPy, Numba, JAX, SciPy and SLICOT, in reports/benchmarks.md
compare: _package
    test -d .venv-peers || {{ python }} -m venv .venv-peers
    {{ peers_bin }}/pip install --quiet numpy scipy numba jax slycot
    cargo build --release
    {{ peers_bin }}/python benches/compare.py

# Check the learners against outside numbers and leaping against stepping, in reports/validation.md
validate: _package
    {{ bin }}/python benches/validate.py

# Install the Python package in .venv, then lint, type-check and test it, with the manual's examples
python-test: _package
    cargo build --release
    {{ bin }}/ruff check .
    {{ bin }}/ruff format --check --quiet crates benches docs/hooks.py
    {{ bin }}/mypy crates/python/python crates/python/examples benches docs/hooks.py
    {{ bin }}/pytest --quiet

# Build the manual in site, and fail on any broken link
docs: _tools
    NO_MKDOCS_2_WARNING=1 {{ bin }}/mkdocs build

# Read the manual in a browser, with search
manual: _tools
    NO_MKDOCS_2_WARNING=1 {{ bin }}/mkdocs serve --open

# Check the GitHub workflow against its schema
workflow: _tools
    {{ bin }}/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/ci.yml

_tools:
    test -d .venv || {{ python }} -m venv .venv
    {{ bin }}/pip install --quiet ruff mypy check-jsonschema "mkdocs<2" "mkdocs-material<10" "mkdocstrings[python]"

_package: _tools
    {{ bin }}/pip install --quiet pytest playwright control scipy cvxpy
    {{ bin }}/pip install --quiet ".[plot,gym,dask]"
