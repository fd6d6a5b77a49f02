# A tag such as v0.2.0 makes a draft release, with an archive for each system and the web page.
name: Release

on:
  push:
    tags: ["v[0-9]+.*"]

permissions:
  contents: write

defaults:
  run:
    shell: bash

jobs:
  draft:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup update stable --no-self-update
      - run: scripts/gather-licences > LICENSE-THIRD-PARTY
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes LICENSE-THIRD-PARTY
        env:
          GH_TOKEN: ${{ github.token }}

  archive:
    # Save as web page copies the page that lies beside the program.
    needs: page
    strategy:
      fail-fast: false
      matrix:
        include:
          # A program runs only with a C library as new as the one that it was built with.
          - os: ubuntu-22.04
            target: x86_64-unknown-linux-gnu
          # With the C runtime built in, nothing has to be installed first.
          - os: windows-latest
            target: x86_64-pc-windows-msvc
            rustflags: -C target-feature=+crt-static
          - os: macos-latest
            target: universal-apple-darwin
            bundle: .github/warpscope.app
            program-folder: warpscope.app/Contents/MacOS
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup update stable --no-self-update
      - run: gh release download "$GITHUB_REF_NAME" --pattern LICENSE-THIRD-PARTY --pattern warpscope.html
        env:
          GH_TOKEN: ${{ github.token }}
      - uses: taiki-e/upload-rust-binary-action@v1
        with:
          bin: warpscope
          target: ${{ matrix.target }}
          locked: true
          leading-dir: true
          bin-leading-dir: ${{ matrix.program-folder }}
          include: README.md docs warpscope.html LICENSE-MIT LICENSE-APACHE LICENSE-THIRD-PARTY ${{ matrix.bundle }}
          checksum: sha256
        env:
          RUSTFLAGS: ${{ matrix.rustflags }}
      - name: Run what was built
        run: |
          program=target/${{ matrix.target }}/release/warpscope
          "$program" run echo --json
          "$program" run phold --executor threads --workers 2 --json
          "$program" export echo -o echo.pdf

  page:
    needs: draft
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup update stable --no-self-update && rustup target add wasm32-unknown-unknown
      - run: scripts/build-web
      - run: gh release upload "$GITHUB_REF_NAME" target/web/warpscope.html --clobber
        env:
          GH_TOKEN: ${{ github.token }}
