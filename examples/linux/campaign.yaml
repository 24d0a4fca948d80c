# examples/linux/run.sh puts this file beside those that it names.
kernel: vmlinuz
initrd: root.cpio
append: console=ttyS0 panic=-1 nokaslr cryptomgr.notests quiet
symbol-files: [System.map]
input:
  - { after: "/ # ", send: "sh /work.sh\n" }
start: { output: "BEGIN\n" }
end: { output: "END\n" }
signs:
  - { symbol: oops_begin }
  - { symbol: panic }
  # A process dies of a signal such as SIGSEGV or SIGILL; the workload reports any other.
  - { symbol: do_coredump }
  - { output: KILLED }
# The kernel's own messages.
ignore: ['/^\[ *\d+\.\d+\]/']
faults: 10000
