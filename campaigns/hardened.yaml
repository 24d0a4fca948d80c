# yaml-language-server: $schema=campaign.schema.json
# The faults of table1.yaml, against the kernel with the best set of its defences on.
# docs/findings.md says what each gains.
version: 1
faults: 800_000
seed: 1
watchdog: true
policy: restart
hardening:
  - repair-cells
  - repair-page-tables
  - repair-task-lists
  - restart-init
  - guard-unwinder
  - abandon-slabs
  - reclaim-locks
  - reclaim-windows
  - reset-channels
