#!/usr/bin/env bash
# Runs the campaigns behind results/reference, and keeps each one's small files there. Names choose some of them.
# The whole folders, with faults.csv and the report, stay in results/runs/reference.
set -euo pipefail
cd "$(dirname "$0")/.."

defences=(repair-cells repair-page-tables repair-task-lists restart-init guard-unwinder abandon-slabs reclaim-locks reclaim-windows reset-channels)
# Every comparison uses a seed that played no part in choosing the defences.
sample=(--faults 100k --seed 2026)
wanted=" $* "

campaign() {
  local name=$1
  shift
  [[ $wanted == "  " || $wanted == *" $name "* || $wanted == *" ${name%%/*} "* ]] || return 0
  node dist/cli/main.js campaign "$@" --out "results/runs/reference/$name" --force >/dev/null
  mkdir -p "results/reference/$name"
  cp "results/runs/reference/$name"/{campaign.json,table1.csv} "results/reference/$name"
}

campaign table1
campaign artifact campaigns/artifact.yaml
campaign four-cpus --faults 100k --cpus 4
campaign evolution campaigns/evolution.yaml

campaign ipc/random-theseus campaigns/ipc-theseus.yaml
campaign ipc/random-theseus-cure campaigns/ipc-theseus.yaml --hardening reset-channels
campaign ipc/random-microkernel campaigns/ipc-microkernel.yaml

campaign findings/default "${sample[@]}"
campaign findings/hardened campaigns/hardened.yaml "${sample[@]}"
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
