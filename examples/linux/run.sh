#!/usr/bin/env bash
# Runs a campaign on Debian's Linux. The first argument is a folder for the kernel, the initrd, the symbols, and
# copies of the campaign file and the workload to edit. The other arguments go to `theseus-fi campaign`.
# It needs Debian on x86-64.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
folder=${1:?Usage: run.sh FOLDER [flags of campaign]}
shift
theseus_fi=(node "$here/../../dist/cli/main.js")

[[ -f $folder/vmlinuz && -f $folder/busybox ]] || "$here/../../scripts/debian-guests.sh" "$folder"
folder=$(cd "$folder" && pwd)

for name in campaign.yaml work.sh; do
  [[ -f $folder/$name ]] || cp "$here/$name" "$folder"
done

# The same files give the same bytes, so a kept boot serves until work.sh is edited.
root=$(mktemp -d "$folder/root.XXXXXX")
install -d -m 755 "$root"/{.,bin,dev,proc,tmp}
install "$folder/busybox" "$root/bin"
install "$here/init" "$folder/work.sh" "$root"
find "$root" -exec touch -d @0 {} +
(cd "$root" && find . | LC_ALL=C sort | bin/busybox cpio -o -H newc -R 0:0 --ignore-devno --renumber-inodes) >"$root.cpio"
mv "$root.cpio" "$folder/root.cpio"
rm -r "$root"

# Debian's package has no symbols, so the running kernel lists its own. It lists its constants as data.
if [[ ! -f $folder/System.map ]]; then
  "${theseus_fi[@]}" run --kernel "$folder/vmlinuz" --initrd "$folder/root.cpio" </dev/null \
    --append 'console=ttyS0 panic=-1 nokaslr cryptomgr.notests quiet rdinit=/bin/busybox -- sh -c "PATH=/bin; busybox mount -t proc proc /proc; busybox gzip -1 </proc/kallsyms | busybox base64; busybox stty sane; busybox poweroff -f"' |
    tr -d '\r' | grep -E '^[A-Za-z0-9+/=]+$' | base64 -d | gunzip |
    awk '$3 == "__start_rodata" { constant = 1 } $3 == "__end_rodata" { constant = 0 } constant { $2 = "r" } 1' >"$folder/System.map.new"
  mv "$folder/System.map.new" "$folder/System.map"
fi

exec "${theseus_fi[@]}" campaign "$folder/campaign.yaml" "$@"
