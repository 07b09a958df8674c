#!/usr/bin/env bash
# Install the .deb in a minimal Debian with no Python, try it there as an ordinary user on an X
# display with no network, and remove it. Run as root, after packaging/build.py:
#     packaging/linux/prove_deb.sh dist/blgui_*.deb
# Needs debootstrap and xvfb.
set -euo pipefail
deb=$(realpath "$1")
cd "$(dirname "$0")/../.."
root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
export DEBIAN_FRONTEND=noninteractive LC_ALL=C.UTF-8

# The mounts belong to a private namespace, so they cannot outlast the command.
inside() { unshare --pid --fork --root="$root" --mount-proc "$@"; }
files() { (cd "$root" && find etc opt usr -xdev | sort); }

debootstrap --variant=minbase bookworm "$root" >/dev/null
cp "$deb" "$root/tmp/blgui.deb"
inside apt-get update -qq
inside apt-get satisfy -qq --no-install-recommends "$(dpkg-deb --field "$deb" Depends)" >/dev/null
inside useradd --create-home --uid 1000 reader
before=$(files)
inside dpkg --install /tmp/blgui.deb
if compgen -G "$root/usr/bin/python*"; then
    echo "Python was installed." >&2
    exit 1
fi

# Xvfb is reached through its abstract socket, inside a network namespace that has no interface up.
install -d -o 1000 "$root/trial"
unshare --net xvfb-run -a -s '-screen 0 1366x768x24 -ac' \
    python3 packaging/try_installed.py --folder "$root/trial" \
    unshare --pid --fork --root="$root" --mount-proc --wd=/trial --setuid=1000 --setgid=1000 \
    env HOME=/home/reader PATH=/usr/bin QT_QPA_PLATFORM=xcb blgui

inside dpkg --remove blgui
diff <(echo "$before") <(files)
echo "Installed, tried and removed, leaving no file behind."
