# yaml-language-server: $schema=campaign.schema.json
# The faults of table1.yaml, in the authors' own kernel. Give the ISO with --kernel: docs/rust-theseus.md says how to
# get one.
version: 1
system: rust-theseus
faults: 100_000
seed: 1
# As the authors ran it.
cpus: 4
memory: 512 MiB
# Compiled into the ISO, which is refused if it has another.
policy: iterative
