#!/usr/bin/env bash
# Runs a campaign on Debian's Linux. The first argument is a folder for the kernel, the initrd and the symbols, which
# are made once. The other arguments go to `theseus-fi campaign`. It needs Debian on x86-64.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
folder=${1:?Usage: run.sh FOLDER [flags of campaign]}
shift
theseus_fi=(node "$here/../../dist/cli/main.js")

[[ -f $folder/vmlinuz && -f $folder/busybox ]] || "$here/../../scripts/debian-guests.sh" "$folder"
folder=$(cd "$folder" && pwd)

if [[ ! -f $folder/root.cpio ]]; then
  mkdir -p "$folder"/root/{bin,dev,proc,tmp}
  install "$folder/busybox" "$folder/root/bin"
  install "$here/init" "$here/work.sh" "$folder/root"
  (cd "$folder/root" && find . | LC_ALL=C sort | bin/busybox cpio -o -H newc -R 0:0 >../root.cpio.new)
  mv "$folder/root.cpio.new" "$folder/root.cpio"
fi

# Debian's package has no symbols, so the running kernel lists its own.
if [[ ! -f $folder/System.map ]]; then
  "${theseus_fi[@]}" run --kernel "$folder/vmlinuz" --initrd "$folder/root.cpio" </dev/null \
    --append 'console=ttyS0 panic=-1 nokaslr cryptomgr.notests quiet rdinit=/bin/busybox -- sh -c "PATH=/bin; busybox mount -t proc proc /proc; busybox gzip -1 </proc/kallsyms | busybox base64; busybox stty sane; busybox poweroff -f"' |
    tr -d '\r' | grep -E '^[A-Za-z0-9+/=]+$' | base64 -d | gunzip >"$folder/System.map.new"
  mv "$folder/System.map.new" "$folder/System.map"
fi

[[ -f $folder/campaign.yaml ]] || cp "$here/campaign.yaml" "$folder"
exec "${theseus_fi[@]}" campaign "$folder/campaign.yaml" "$@"
