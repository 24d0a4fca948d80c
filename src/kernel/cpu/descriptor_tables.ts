// The IDT, which all processors share, and each one's GDT and TSS.
import { allocateStack } from "../memory/stack";

/** What an `@interrupt` function finds on its stack. */
export class InterruptFrame {
  readonly registers: FixedArray<u64, 15> = fixedArray<u64, 15>();
  errorCode: u64 = 0;
  rip: usize = 0;
  cs: u64 = 0;
  flags: u64 = 0;
  rsp: usize = 0;
  ss: u64 = 0;
}

/** The stack that a handler runs on. A double fault or an NMI may find the task's own unusable. */
export enum HandlerStack {
  Interrupted = 0,
  DoubleFault = 1,
  Nmi = 2,
}

export const VECTOR_COUNT = 256;
const VECTORS_WITH_ERROR_CODE = constantArray<usize>([8, 10, 11, 12, 13, 14]);
const CODE_SELECTOR = 0x08;
const TSS_SELECTOR: u16 = 0x18;
const CODE_DESCRIPTOR = 0x00af_9b00_0000_ffff;
const DATA_DESCRIPTOR = 0x00cf_9300_0000_ffff;
const AVAILABLE_TSS = 0x89;
const INTERRUPT_GATE = 0x8e;
const TSS_BYTES = 104;
const TSS_STACKS_OFFSET = 28;

/** Two quadwords a vector. The upper one stays zero, since every handler lies in the low 4 GiB. */
const IDT = fixedArray<u64, 512>();

class SegmentTables {
  readonly gdt: FixedArray<u64, 5> = fixedArray<u64, 5>();
  readonly tss: FixedArray<u8, typeof TSS_BYTES> = fixedArray<u8, typeof TSS_BYTES>();
}

export function setHandler(
  vector: usize,
  handler: (frame: InterruptFrame) => void,
  stack: HandlerStack,
): void {
  const entry = addressOf(handler);
  IDT[2 * vector] =
    (entry & 0xffff) |
    (CODE_SELECTOR << 16) |
    (u64(stack) << 32) |
    (INTERRUPT_GATE << 40) |
    ((entry >> 16) << 48);
}

/** Whether the processor pushes an error code for this handler. */
export function receivesErrorCode(handler: usize): boolean {
  for (const vector of VECTORS_WITH_ERROR_CODE) {
    const gate = IDT[2 * vector];
    if (((gate & 0xffff) | ((gate >> 48) << 16)) === handler) return true;
  }
  return false;
}

/** Fills the operand of `lgdt` or `lidt`, and returns its address. */
function describeTable(operand: Slice<u8>, table: Slice<u64>): usize {
  store<u16>(operand.address, u16(table.length * 8 - 1));
  store<u64>(operand.address + 2, table.address);
  return operand.address;
}

export function loadInterruptTable(): void {
  const operand = fixedArray<u8, 10>();
  loadIdt(describeTable(operand, IDT));
}

function giveStack(tables: SegmentTables, use: HandlerStack): void {
  store<u64>(tables.tss.address + TSS_STACKS_OFFSET + 8 * u64(use), leak(allocateStack()).end);
}

/** Once for each processor. Its tables and handler stacks are never freed. */
export function loadDescriptorTables(): void {
  const tables = leak(box(new SegmentTables()));
  giveStack(tables, HandlerStack.DoubleFault);
  giveStack(tables, HandlerStack.Nmi);
  const tss = tables.tss.address;
  tables.gdt[1] = CODE_DESCRIPTOR;
  tables.gdt[2] = DATA_DESCRIPTOR;
  tables.gdt[3] = (TSS_BYTES - 1) | ((tss & 0xff_ffff) << 16) | (AVAILABLE_TSS << 40) | ((tss >> 24) << 56);
  const operand = fixedArray<u8, 10>();
  loadGdt(describeTable(operand, tables.gdt));
  loadTaskRegister(TSS_SELECTOR);
  loadInterruptTable();
}
