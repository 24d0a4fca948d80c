# yaml-language-server: $schema=campaign.schema.json
# The faults of artifact.yaml, which gives the reason for each choice, in the authors' own kernel. Give the ISO with
# --kernel: docs/rust-theseus.md says how to get one.
version: 1
system: rust-theseus
faults: 2_700
seed: 1
kinds: [bit-flip, word, skip]
word-bytes: 4
word-align: 1
bits: [0]
skip: 4
regions: [text]
addresses: executed
exclude-cells: [nano_core]
time: start
cpus: 4
memory: 512 MiB
policy: iterative
