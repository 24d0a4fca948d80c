# yaml-language-server: $schema=campaign.schema.json
# The experiment that the paper's authors ran, as far as their artifact shows it (theseus-os/Theseus, branch
# osdi20ae, folder osdi20ae/fault_injection). Each choice is marked as stated there, or as inferred.
# Their published script cannot have drawn their published list of 617 faults: it never reaches the offsets of 122
# of them, and its bit flip is commented out. Where the two disagree, this file follows the list.
version: 1
# Our choice. Every fault here lies in code that runs, so far fewer than their 800,000 give a narrow interval.
faults: 10_000
seed: 1
# Stated: their README and their list name these five.
workloads: [graphics, spawn, fs, async-itc, rendezvous-itc]
# Stated: of every five faults, their script aims a word, a flip and a skip at the loaded crates, and a word and a
# flip at a range in which their list has no fault. Inferred: the three kinds were equally likely in code.
kinds: [bit-flip, word, skip]
# Stated: their GDB scripts write 4 bytes at any address, invert bit 0, and add 4 to the instruction pointer.
word-bytes: 4
word-align: 1
bits: [0]
skip: 4
# Stated: every listed address lies among the loaded crates, and none in a heap, a stack or nano_core.
# Inferred: they aimed at the starts of instructions that run, since 66 flips and words have the address of a skip.
regions: [text]
addresses: executed
# Inferred from their Cargo files: these cells of ours do what their nano_core does. Cells that are
# wholly inlined have no code of their own to exclude.
exclude-cells:
  [
    busy_lock,
    cell_layout,
    cell_loader,
    cell_metadata,
    cell_namespace,
    cell_registry,
    directory,
    elf_file,
    erased,
    failure,
    file_system,
    heap_string,
    memory_file,
    memory_routines,
    object_files,
    options,
    panic,
    path,
    power,
    relocation,
    serial,
    spin_lock,
    state_db,
    text,
  ]
# Stated: each fault goes in at one fixed breakpoint. Inferred: that is the workload's entry.
time: start
# Stated: their README builds with this policy. Inferred: Table 1 comes from `--policy reload`, since they list 146
# recovered skips, which one restart would cure, and the paper has only 50 restarts.
policy: iterative
unwind: sync
# Stated: their QEMU has four CPUs, which `--cpus 4` matches. Our choice is one, which `crosscheck` can repeat.
cpus: 1
