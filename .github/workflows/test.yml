# Tests on Linux, Windows and macOS. Publishing a release also attaches a binary for each to it.
name: test

on:
  push:
    branches: [main]
  pull_request:
  release:
    types: [published]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, name: linux-x86_64 }
          - { os: ubuntu-24.04-arm, name: linux-aarch64 }
          - { os: windows-latest, name: windows-x86_64, suffix: .exe }
          - { os: macos-latest, name: macos-aarch64 }
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - if: runner.os == 'Linux'
        run: .ci/run
      - if: runner.os != 'Linux'
        run: cargo test --locked --workspace
      # Linked on the runner, the binary would need its glibc 2.39. Linked on Debian 12 it needs 2.35,
      # so it also runs on Ubuntu 22.04. The last line checks that.
      - if: github.event_name == 'release' && runner.os == 'Linux'
        run: |
          docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/pila" --workdir /pila \
            rust:1.95-bookworm cargo build --locked --release --target-dir target/debian
          cp target/debian/release/pila pila-${{ matrix.name }}
          objdump -p pila-${{ matrix.name }} | grep -o 'GLIBC_2\.[0-9]*' > needed-versions
          test "$(cut -d . -f 2 needed-versions | sort -n | tail -n 1)" -le 35
      - if: github.event_name == 'release' && runner.os != 'Linux'
        run: |
          cargo build --locked --release
          cp target/release/pila${{ matrix.suffix }} pila-${{ matrix.name }}${{ matrix.suffix }}
      - if: github.event_name == 'release'
        uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.name }}
          path: pila-${{ matrix.name }}${{ matrix.suffix }}

  attach:
    if: github.event_name == 'release'
    needs: test
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - run: gh release upload "$TAG" pila-*
        env:
          TAG: ${{ github.event.release.tag_name }}
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
