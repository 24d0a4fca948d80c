/** The values of `hardening`, each with what it does. */
export const HARDENING_OPTIONS: Readonly<Record<string, string>> = {
  "reclaim-locks": "A lock or token whose holder is dead may be taken.",
  "repair-cells": "After a fault, all text and read-only data are checked, and mended or else reloaded.",
  "repair-page-tables": "After a fault, the page tables are checked against a copy, and mended.",
  "repair-task-lists":
    "After a fault, the task list and the run queues are checked against a record, and rebuilt.",
  "restart-init": "The first task, which runs the workloads, is restarted where it stopped.",
  "reset-channels": "A rendezvous channel starts afresh after a time-out, or when its state is impossible.",
  "guard-unwinder":
    "Exceptions get a stack of their own, and the unwinder skips frames that it cannot trust.",
  "reclaim-windows": "A dead task's windows leave the display.",
  "abandon-slabs": "After a fault, the heap gives out no more blocks from the slabs that it was using.",
};
