# yaml-language-server: $schema=../campaign.schema.json
# Exactly these faults. The keys are columns of faults.csv, so rows of an earlier campaign can be copied here:
# with the columns as keys, or as whole lines in single quotes.
list:
  # Bit 40 of the stack pointer, 50,000 instructions into the workload.
  - { workload: fs, kind: register-flip, register: rsp, time: 50_000, value: 40 }
  # The zero flag.
  - { workload: spawn, kind: flag-flip, time: 20_000, value: 6 }
  # Bit 3 of a byte, by its virtual address.
  - { workload: fs, kind: bit-flip, address: 0x101000, time: 0, value: 3 }
  # Bit 2 of a function's fifth byte, at the third entry to another function.
  - {
      workload: fs,
      kind: bit-flip,
      symbol: __allocate,
      offset: 4,
      value: 2,
      at: { symbol: __free, count: 3 },
    }
  # An inner list is one run with several faults.
  - - { workload: fs, kind: flag-flip, time: 1, value: 6 }
    - { workload: fs, kind: register-flip, register: rdi, value: 12, at: __free }
