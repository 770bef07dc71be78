# On a version tag, builds binaries and Claude Desktop bundles and attaches them to a draft release.
# This workflow is linted and has never run.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - name: Build the binary and the bundle
        run: node packaging/mcpb/build.mjs
      - name: Check the tag and the binary
        run: |
          test "$(target/release/loyaltyvip-mcp --version)" = "loyaltyvip-mcp ${GITHUB_REF_NAME#v}"
          target/release/loyaltyvip-mcp call account_overview '{}' --demo
      - name: Archive the binary
        run: |
          bundle=$(echo dist/*.mcpb)
          cp LICENSE README.md dist/bundle/server/
          tar -czf "${bundle%.mcpb}.tar.gz" -C dist/bundle/server .
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: dist/loyaltyvip-mcp-*
          if-no-files-found: error

  publish:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum loyaltyvip-mcp-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes loyaltyvip-mcp-* SHA256SUMS
