#!/usr/bin/env bash
# Downloads Debian's cloud kernel, static BusyBox and memtest86+, and puts their three programs into a folder
# (default: .cache/debian, where the tests look for them). It installs nothing.
set -euo pipefail
folder=${1:-$(dirname "$0")/../.cache/debian}
[[ -f $folder/vmlinuz && -f $folder/busybox && -f $folder/memtest ]] && exit 0
mkdir -p "$folder"
folder=$(cd "$folder" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

kernel=$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends: linux-image/ { print $2 }')
apt-get download -qq -o APT::Sandbox::User="$(id -un)" "${kernel:?apt does not know linux-image-cloud-amd64}" busybox-static memtest86+
for package in ./*.deb; do
  dpkg-deb --fsys-tarfile "$package" | tar -x --exclude=modules
done
cp boot/vmlinuz-* "$folder/vmlinuz"
cp "$(find . -path '*bin/busybox' -type f)" "$folder/busybox"
cp boot/memtest86+x64.bin "$folder/memtest"
