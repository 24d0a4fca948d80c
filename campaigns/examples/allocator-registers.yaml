# yaml-language-server: $schema=../campaign.schema.json
# Two flips in each run, both while the heap's allocator runs, in the registers that steer it.
faults: 5k
workloads: [fs]
kinds: [register-flip]
registers: [rip, rsp]
bits: [0-15]
# For registers and flags, a symbol chooses the times: only while this code runs.
symbols: [__allocate]
faults-per-run: 2
