// The core's linear memory. Every area has a constant address, and costs nothing until it is touched.
import { MAX_BREAKPOINTS, MAX_STUCK_BITS, MAX_WATCHPOINTS, TRACE_CAPACITY } from "../core-contract/protocol";

export const PAGE_SIZE: u32 = 4096;
export const PAGE_MASK: u64 = 0xfff;
const MIB: usize = 1 << 20;
/** Of main and video memory. */
const MAX_PAGES: usize = (1 << 18) + (1 << 12);
export const MAX_CPUS: u32 = 8;

/** The running CPU comes first, where the host's instructions reach its registers with the shortest encoding. */
export const CPU: usize = 0;
export const CPU_SIZE: usize = 512;
export const SESSION: usize = CPU + CPU_SIZE;
export const STOP_DETAILS: usize = SESSION + 448;

// The compiler's own static data starts at 0x400.

/** What a checkpoint holds: the board, and then a parked CPU and its local APIC for each processor. */
export const STATE: usize = 0x10400;
export const BOARD_SIZE: usize = 1920;
/** A processor's x87 and SSE registers come last. */
export const FPU_SIZE: usize = 416;
export const PROCESSOR_SIZE: usize = CPU_SIZE + 256 + FPU_SIZE;
export const MAX_STATE_SIZE: usize = BOARD_SIZE + MAX_CPUS * PROCESSOR_SIZE;

export const TLB_ENTRIES: u32 = 1024;
export const TLB_ENTRY_SIZE: u32 = 16;
/** The TLBs of rings 0 to 2. Those of ring 3 lie USER_BANK further on. */
export const READ_TLB: usize = 0xc0000;
export const WRITE_TLB: usize = READ_TLB + TLB_ENTRIES * TLB_ENTRY_SIZE;
export const FETCH_TLB: usize = WRITE_TLB + TLB_ENTRIES * TLB_ENTRY_SIZE;
export const USER_BANK: usize = 3 * TLB_ENTRIES * TLB_ENTRY_SIZE;
export const TLB_FILL_LISTS: usize = READ_TLB + 2 * USER_BANK;

export const INCOMING_PAGE: usize = 0x28000;

export const SERIAL_CAPACITY: u32 = 1 << 16;
export const SERIAL: usize = 0x30000;
export const BREAKPOINTS: usize = SERIAL + SERIAL_CAPACITY;
export const WATCHPOINTS: usize = BREAKPOINTS + MAX_BREAKPOINTS * 8;
export const STUCK_BITS: usize = WATCHPOINTS + MAX_WATCHPOINTS * 12;
export const REPEAT_STATES: usize = STUCK_BITS + MAX_STUCK_BITS * 12;

export const TRACE_TIMES: usize = MIB;
export const TRACE_VIRTUAL: usize = TRACE_TIMES + TRACE_CAPACITY * 8;
export const TRACE_PHYSICAL: usize = TRACE_VIRTUAL + TRACE_CAPACITY * 8;
export const TRACE_LENGTHS: usize = TRACE_PHYSICAL + TRACE_CAPACITY * 4;
export const TRACE_KINDS: usize = TRACE_LENGTHS + TRACE_CAPACITY;
export const TRACE_CPUS: usize = TRACE_KINDS + TRACE_CAPACITY;

export const BLOCK_BUCKETS: u32 = 1 << 16;
export const BLOCK_TABLE: usize = 2 * MIB;
export const TRANSLATION_SLOTS: usize = BLOCK_TABLE + BLOCK_BUCKETS * 4;
export const REPEAT_PAGE_COUNT: u32 = 256;
export const REPEAT_PAGES: usize = 3 * MIB;
export const DIRTY_LIST: usize = 4 * MIB;
export const CODE_PAGE_LIST: usize = DIRTY_LIST + MAX_PAGES * 4;
export const PAGE_RECORDS: usize = CODE_PAGE_LIST + MAX_PAGES * 4;
export const PAGE_RECORD_SIZE: usize = 32;
/** The most blocks in one translation. */
export const MAX_NODES: u32 = 64;
export const TRANSLATOR_BODY: usize = PAGE_RECORDS + MAX_PAGES * PAGE_RECORD_SIZE;
export const TRANSLATOR_HINTS: usize = TRANSLATOR_BODY + MIB / 2;
export const TRANSLATOR_FACTS: usize = TRANSLATOR_HINTS + MIB / 4;
export const TRANSLATOR_OUTPUT: usize = TRANSLATOR_BODY + MIB;
export const NURSERY: usize = 17 * MIB;
export const KEPT_BLOCKS: usize = 48 * MIB;
export const RAM: usize = 96 * MIB;
