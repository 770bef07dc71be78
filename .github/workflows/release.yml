# On a version tag, tests and builds for each system, packs the results, and attaches them to a draft release.
# It publishes nothing to npm. This workflow is linted and has never run.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          - { system: win32-x64, os: windows-latest, target: x86_64-pc-windows-msvc }
          - { system: darwin-arm64, os: macos-latest, target: aarch64-apple-darwin }
          - { system: darwin-x64, os: macos-15-intel, target: x86_64-apple-darwin }
          # With musl, the program does not need a C library as new as the runner's.
          - { system: linux-x64, os: ubuntu-24.04, target: x86_64-unknown-linux-musl }
          - { system: linux-arm64, os: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl }
    runs-on: ${{ matrix.os }}
    env:
      CARGO_BUILD_TARGET: ${{ matrix.target }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes musl-tools
      - run: rustup toolchain install stable --profile minimal --target "$CARGO_BUILD_TARGET" && rustup default stable
      - run: ulimit -n 4096 || true; cargo test --locked
      - run: cargo build --release --locked
      - name: Check the tag and the binary
        run: |
          program=target/$CARGO_BUILD_TARGET/release/loyaltyvip-mcp
          test "$("$program" --version)" = "loyaltyvip-mcp ${GITHUB_REF_NAME#v}"
          "$program" call account_overview '{}' --demo
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.system }}
          path: |
            target/${{ matrix.target }}/release/loyaltyvip-mcp
            target/${{ matrix.target }}/release/loyaltyvip-mcp.exe
          if-no-files-found: error

  pack:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: actions/download-artifact@v4
        with:
          path: binaries
      - run: node packaging/npm/build.mjs binaries && node packaging/mcpb/build.mjs binaries
      - name: Archive each binary
        run: |
          for folder in binaries/*; do
            chmod +x "$folder"/*
            cp LICENSE README.md "$folder"
            archive=$PWD/dist/loyaltyvip-mcp-${GITHUB_REF_NAME#v}-${folder#binaries/}
            case $folder in
              *win32*) zip -j "$archive.zip" "$folder"/* ;;
              *) tar -czf "$archive.tar.gz" -C "$folder" . ;;
            esac
          done
      - name: Draft the release
        working-directory: dist
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum loyaltyvip-mcp-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes loyaltyvip-mcp-* SHA256SUMS
