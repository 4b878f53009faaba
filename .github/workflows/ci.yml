# Untried: this is checked against GitHub's schema, and has never run there. See CONTRIBUTING.md.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  PYTHONUTF8: "1"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile default && rustup default 1.95
      - uses: Swatinem/rust-cache@v2
      - if: runner.os == 'Linux'
        run: .ci/run && cargo package
      - if: runner.os != 'Linux'
        run: |
          python -m pip install rust-just
          just test
          just python-test

  build:
    if: startsWith(github.ref, 'refs/tags/')
    needs: test
    strategy:
      matrix:
        include:
          - { os: ubuntu-latest, name: linux-x86_64, binary: lqrbench }
          - { os: macos-latest, name: macos-arm64, binary: lqrbench }
          - { os: windows-latest, name: windows-x86_64, binary: lqrbench.exe }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      # Against glibc 2.28, as the wheel is, so that it runs on a cluster's older libraries.
      - name: Build the binary for Linux
        if: runner.os == 'Linux'
        run: |
          python -m pip install cargo-zigbuild
          cargo zigbuild --release --locked --bin lqrbench --target x86_64-unknown-linux-gnu.2.28
          cp target/x86_64-unknown-linux-gnu/release/lqrbench target/release/
      - name: Build the binary
        if: runner.os != 'Linux'
        run: cargo build --release --locked --bin lqrbench
      - name: Pack the binary
        run: |
          mkdir dist
          tar -czf "dist/lqrbench-${{ matrix.name }}.tar.gz" -C target/release "${{ matrix.binary }}"
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist --target-dir target/wheel
          manylinux: "2_28"
          rust-toolchain: "1.95"
      - name: Try the wheel
        run: python -m pip install dist/*.whl && lqrbench init && lqrbench run experiment.toml --seeds 128
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.name }}
          path: dist

  release:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          path: dist
          merge-multiple: true
      - name: Attach them to a draft release
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY" --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
