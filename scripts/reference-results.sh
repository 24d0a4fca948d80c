#!/usr/bin/env bash
# Runs the campaigns behind results/reference, and keeps each one's small files there. Names choose some of them.
# The whole folders, with faults.csv and the report, stay in results/runs/reference.
# The names audit and crosscheck work on the folder that table1 leaves there. The name crosscheck needs QEMU, and linux
# needs Debian too. The name rust-theseus needs QEMU and an ISO in THESEUS_FI_RUST_ISO, and is passed over without one.
set -euo pipefail
cd "$(dirname "$0")/.."

defences=(repair-cells repair-page-tables repair-task-lists restart-init guard-unwinder abandon-slabs reclaim-locks reclaim-windows reset-channels)
# Every comparison uses a seed that played no part in choosing the defences.
sample=(--seed 2027)
wanted=" $* "

is_wanted() {
  [[ $wanted == "  " || $wanted == *" $1 "* || $wanted == *" ${1%%/*} "* ]]
}

# NAME, the files to keep, and a command of theseus-fi with its flags.
produce() {
  local name=$1 files
  read -ra files <<<"$2"
  shift 2
  is_wanted "$name" || return 0
  node dist/cli/main.js "$@" --out "results/runs/reference/$name" --force >/dev/null
  keep "$name" "${files[@]}"
}

campaign() {
  produce "$1" "campaign.json table1.csv" campaign "${@:2}"
}

keep() {
  local name=$1
  shift
  mkdir -p "results/reference/$name"
  for kept in "$@"; do cp "results/runs/reference/$name/$kept" "results/reference/$name"; done
}

# NAME, and the size of the sample. The docs account for the faults that differ, so no share is demanded here.
crosscheck() {
  node dist/cli/main.js crosscheck "results/runs/reference/$1" --sample "$2" --min-agreement 0 >/dev/null
  keep "$1" crosscheck.{csv,json}
}

campaign table1
if is_wanted table1; then keep table1 authors.csv authors-groups.csv; fi
if is_wanted audit; then
  node dist/cli/main.js audit results/runs/reference/table1 >/dev/null
  node dist/cli/main.js audit results/runs/reference/table1 --budget >/dev/null
  keep table1 audit{,-budget}.{csv,json} audit-controls.csv
fi
if is_wanted crosscheck; then crosscheck table1 400; fi
for policy in iterative reload; do
  for cpus in 1 4; do
    campaign "artifact/$policy-$cpus" campaigns/artifact.yaml --policy $policy --cpus $cpus
    if is_wanted "artifact/$policy-$cpus"; then keep "artifact/$policy-$cpus" authors.csv authors-groups.csv; fi
  done
done
campaign four-cpus --faults 30k --cpus 4
campaign evolution campaigns/evolution.yaml
produce evolve "evolve.csv evolve.json" evolve
produce microbench microbench.csv microbench

if is_wanted linux; then
  examples/linux/run.sh results/runs/reference/linux-files --faults 50k --out results/runs/reference/linux --force >/dev/null
  keep linux campaign.json outcomes.csv
  crosscheck linux 200
fi

if [[ -n ${THESEUS_FI_RUST_ISO-} ]]; then
  tables="campaign.json table1.csv authors.csv authors-groups.csv"
  produce rust-theseus/artifact "$tables" campaign campaigns/rust-theseus-artifact.yaml --kernel "$THESEUS_FI_RUST_ISO"
  produce rust-theseus/table1 "$tables" campaign campaigns/rust-theseus.yaml --kernel "$THESEUS_FI_RUST_ISO" --faults 20k
  if is_wanted rust-theseus/artifact; then crosscheck rust-theseus/artifact 72; fi
  if [[ -n ${THESEUS_FI_RUST_RELOAD_ISO-} ]]; then
    produce rust-theseus/reload "$tables" campaign campaigns/rust-theseus-artifact.yaml --kernel "$THESEUS_FI_RUST_RELOAD_ISO" --policy reload --faults 600
  fi
elif [[ $wanted == *" rust-theseus"* ]]; then
  echo "Set THESEUS_FI_RUST_ISO to an ISO that was built as docs/rust-theseus.md says." >&2
  exit 2
fi

produce ipc ipc.csv ipc
produce ipc/cure ipc.csv ipc --cure
campaign ipc/random-theseus campaigns/ipc-theseus.yaml
campaign ipc/random-theseus-cure campaigns/ipc-theseus.yaml --hardening reset-channels
campaign ipc/random-microkernel campaigns/ipc-microkernel.yaml

for kernel in default hardened; do
  file=campaigns/${kernel/default/table1}.yaml
  campaign "findings/$kernel" "$file" "${sample[@]}" --faults 60k
  campaign "kinds/$kernel" "$file" "${sample[@]}" --faults 21k --kinds bit-flip,word,skip,burst,stuck-at,register-flip,flag-flip
  campaign "kinds/$kernel-stuck-text" "$file" "${sample[@]}" --faults 3k --kind stuck-at --region text
  campaign "kinds/$kernel-burst-text" "$file" "${sample[@]}" --faults 2k --kind burst --burst-bits 32 --region text
  campaign "kinds/$kernel-resident" "$file" "${sample[@]}" --faults 100k --addresses resident --kinds bit-flip,word
done

sample+=(--faults 20k)
campaign findings/async "${sample[@]}" --unwind async
campaign findings/watchdog "${sample[@]}" --watchdog
campaign findings/async-watchdog "${sample[@]}" --unwind async --watchdog
campaign findings/policy-restart "${sample[@]}" --policy restart
campaign findings/policy-reload "${sample[@]}" --policy reload
campaign findings/hardened-async campaigns/hardened.yaml "${sample[@]}" --unwind async
campaign findings/without-watchdog campaigns/hardened.yaml "${sample[@]}" --no-watchdog
for left_out in "${defences[@]}"; do
  flags=()
  for defence in "${defences[@]}"; do [[ $defence == "$left_out" ]] || flags+=(--hardening "$defence"); done
  campaign "findings/without-$left_out" campaigns/hardened.yaml "${sample[@]}" "${flags[@]}"
done
