/** Input past one of these is refused. docs/campaigns.md lists them. */
export const LIMITS = {
  fileBytes: 1 << 20,
  nesting: 16,
  keysInMapping: 100,
  itemsInList: 10_000,
  textLength: 1_000,
  faults: 1_000_000_000,
  listedFaults: 30_000,
  wordAlign: 4096,
  workers: 256,
  shards: 10_000,
  budget: 10_000_000_000,
  windowBytes: 1 << 30,
  sweepTimes: 1_000_000,
  userCellBytes: 16 << 20,
  linkedFiles: 256,
  linkedBytes: 64 << 20,
} as const;
