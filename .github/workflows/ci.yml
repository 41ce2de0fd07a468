name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      # .ci/run would skip Windows without these compilers, and is not root here.
      - name: Install strace and the compilers for Windows
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends strace gcc-mingw-w64-x86-64
          .ci/windows setup
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: .ci/run
        env:
          # The runner comes with Chrome, while Ubuntu packages Chromium only as a snap.
          DEPACK_TEST_CHROMIUM: /usr/bin/google-chrome

  oldest-rust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          cargo "+$version" check --locked --all-features

  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked
      # Without the feature `oodle`, whose licence is in doubt.
      - run: cargo build --locked --release
      - name: Check that the program needs no C runtime beside it
        if: runner.os == 'Windows'
        run: |
          rustup component add llvm-tools
          tools=$(cygpath "$(rustc --print target-libdir)")/../bin
          OBJDUMP=$tools/llvm-objdump .ci/imports target/release/depack.exe
      - name: Make the release archive
        run: |
          name=depack-$(rustc -vV | sed -n 's/^host: //p')
          mkdir "$name" dist
          cp -r README.md CHANGELOG.md CONTRIBUTING.md FORMAT.md LICENSE docs "$name"
          if [ "$RUNNER_OS" = Windows ]; then
            cp target/release/depack.exe "$name"
            7z a "dist/$name.zip" "$name"
          else
            cp target/release/depack "$name"
            target/release/depack man > "$name/depack.1"
            tar -czf "dist/$name.tar.gz" "$name"
          fi
      - uses: actions/upload-artifact@v4
        with:
          name: depack-${{ matrix.os }}
          path: dist/

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [checks, build]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" dist/* --draft --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
