name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    name: ${{ matrix.system }}
    runs-on: ${{ matrix.system }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, windows-2022, macos-15, macos-15-intel]
        include:
          # A Linux build needs the glibc that it was made on, and Debian 12's is the older.
          - system: ubuntu-24.04
            container: python:3.11-bookworm
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        if: runner.os != 'Linux'
        with:
          python-version: "3.11"

      - name: Check
        if: runner.os == 'Linux'
        run: python tasks.py check
      - name: Test
        run: python tasks.py test

      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - name: Import the signing certificate, if one is given
        if: runner.os == 'macOS'
        env:
          CERTIFICATE: ${{ secrets.MACOS_CERTIFICATE }}
          PASSWORD: ${{ secrets.MACOS_CERTIFICATE_PASSWORD }}
        run: |
          [ -n "$CERTIFICATE" ] || exit 0
          keychain="$RUNNER_TEMP/signing.keychain-db"
          echo "$CERTIFICATE" | base64 --decode > "$RUNNER_TEMP/signing.p12"
          security create-keychain -p "$PASSWORD" "$keychain"
          security set-keychain-settings -t 7200 "$keychain"
          security unlock-keychain -p "$PASSWORD" "$keychain"
          security import "$RUNNER_TEMP/signing.p12" -P "$PASSWORD" -T /usr/bin/codesign -k "$keychain"
          security set-key-partition-list -S apple-tool:,apple: -k "$PASSWORD" "$keychain"
          security list-keychains -d user -s "$keychain" login.keychain
      - name: Build
        env:
          MACOS_SIGNING_IDENTITY: ${{ secrets.MACOS_SIGNING_IDENTITY }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
          APPLE_APP_PASSWORD: ${{ secrets.APPLE_APP_PASSWORD }}
        run: python packaging/build.py

      # try_installed.py begins with `blgui self-test`.
      - name: Install and try the Linux downloads
        if: runner.os == 'Linux'
        run: |
          apt-get update
          apt-get install -y xvfb xauth ./dist/*.deb
          xvfb-run -a -s '-screen 0 1366x768x24' python packaging/try_installed.py blgui
          apt-get remove -y blgui
          tar -xf dist/*.tar.xz -C "$RUNNER_TEMP"
          xvfb-run -a -s '-screen 0 1366x768x24' "$RUNNER_TEMP"/blgui-*/blgui self-test
      - name: Install and try the Windows downloads
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $folder = "$env:LOCALAPPDATA\Programs\Bounded Leverage"
          Start-Process (Resolve-Path dist\*-setup.exe) -ArgumentList /S -Wait
          python packaging\try_installed.py "$folder\blgui.exe"
          if ($LASTEXITCODE) { exit $LASTEXITCODE }
          Start-Process "$folder\Uninstall Bounded Leverage.exe" -ArgumentList /S -Wait
          if (Test-Path $folder) { throw "The uninstaller left $folder behind." }
          Expand-Archive (Resolve-Path dist\*-portable.zip) $env:RUNNER_TEMP
          $windowed = Resolve-Path "$env:RUNNER_TEMP\blgui-*\Bounded Leverage.exe"
          exit (Start-Process $windowed -ArgumentList self-test -Wait -PassThru).ExitCode
      - name: Install and try the macOS download
        if: runner.os == 'macOS'
        run: |
          # hdiutil fails now and then with "Resource busy".
          retry() { for pause in 2 5 10 20 30; do "$@" && return; sleep "$pause"; done; "$@"; }
          retry hdiutil attach -nobrowse -mountpoint "$RUNNER_TEMP/image" dist/*.dmg
          ditto "$RUNNER_TEMP/image/Bounded Leverage.app" "/Applications/Bounded Leverage.app"
          retry hdiutil detach "$RUNNER_TEMP/image"
          python packaging/try_installed.py \
            "/Applications/Bounded Leverage.app/Contents/MacOS/blgui"

      - uses: actions/upload-artifact@v7
        with:
          name: installers-${{ matrix.system }}
          path: dist/
          if-no-files-found: error
