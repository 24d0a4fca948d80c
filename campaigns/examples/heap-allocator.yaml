# yaml-language-server: $schema=../campaign.schema.json
# How well does the kernel survive faults in its own allocator, once the work is under way?
faults: 20k
workloads: [fs, spawn]
# Patterns take * and ?. One that names nothing is an error, and --dry-run shows what the rest select.
cells: [heap, "*_allocator"]
regions: [text, data]
# The second half of each workload's fault-free run.
time: { from: 50%, to: 100% }
