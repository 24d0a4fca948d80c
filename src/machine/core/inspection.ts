// The host's view of CPUs and memory. Nothing here faults, sets an accessed bit or is traced.
import { RegisterId } from "../core-contract/protocol";
import { isCanonical } from "./cpu/bits";
import { decode } from "./cpu/decode";
import { readFlags, SYSTEM_FLAGS, writeFlags } from "./cpu/flags";
import { Instruction, INSTRUCTION_SIZE } from "./cpu/instruction";
import { apicOf, RunState } from "./devices/apic";
import { restartRepeatSearch } from "./engine/repeats";
import { INCOMING_PAGE, PAGE_SIZE, RAM, READ_TLB } from "./layout";
import { walk, WalkOutcome, walkTables } from "./memory/paging";
import { cachedPlace } from "./memory/tlb";
import { baseSlot, board, fieldsOf, registerFile, Segment, selectorIn, session } from "./state";
import { readFullImage, writeFullImage } from "./x87/images";
import { fpuOf } from "./x87/state";

export const DECODER_INPUT = memory.data(16);
const decoded = changetype<Instruction>(memory.data(i32(INSTRUCTION_SIZE), 8));

function slotOf(id: RegisterId): u32 {
  return id < RegisterId.Rip ? id * 8 : baseSlot(id == RegisterId.FsBase ? Segment.Fs : Segment.Gs);
}

export function getRegister(index: u32, id: RegisterId): u64 {
  const file = registerFile(index);
  const fields = fieldsOf(file);
  switch (id) {
    case RegisterId.Rip:
      return fields.rip;
    case RegisterId.Rflags:
      return readFlags(fields);
    case RegisterId.Cr0:
      return fields.cr0;
    case RegisterId.Cr2:
      return fields.cr2;
    case RegisterId.Cr3:
      return fields.cr3;
    case RegisterId.Cr4:
      return fields.cr4;
    case RegisterId.Efer:
      return fields.efer;
    case RegisterId.GdtBase:
      return fields.gdtBase;
    case RegisterId.IdtBase:
      return fields.idtBase;
    case RegisterId.TssBase:
      return fields.tssBase;
    default:
      if (id >= RegisterId.FirstSelector) return selectorIn(file, id - RegisterId.FirstSelector);
      return load<u64>(file + slotOf(id));
  }
}

export function putRegister(index: u32, id: RegisterId, value: u64): void {
  const file = registerFile(index);
  restartRepeatSearch();
  if (id == RegisterId.Rip) fieldsOf(file).rip = value;
  else if (id == RegisterId.Rflags) writeFlags(u32(value), SYSTEM_FLAGS, fieldsOf(file));
  else store<u64>(file + slotOf(id), value);
}

/** Into FPU_IMAGE. */
export function getFpu(index: u32): void {
  writeFullImage(fpuOf(index), true);
}

/** From FPU_IMAGE. */
export function putFpu(index: u32): void {
  restartRepeatSearch();
  readFullImage(fpuOf(index), true, 16);
}

export function isHalted(index: u32): bool {
  return apicOf(index).runState != RunState.Running;
}

/** The physical address, or -1 unless it is in RAM. The walk's details are at WALK. */
export function lookUp(index: u32, address: u64): i32 {
  if (!isCanonical(address) || walkTables(fieldsOf(registerFile(index)), address) != WalkOutcome.Mapped)
    return -1;
  return walk.physical < session.mainRamSize ? i32(walk.physical) : -1;
}

/** As `lookUp` for the running CPU, but without the details, and for an address that a double holds. */
export function physicalOf(address: f64): i32 {
  const place = cachedPlace(READ_TLB, u64(i64(address)), 1);
  if (place != 0 && place - RAM < session.mainRamSize) return i32(place - RAM);
  return lookUp(board.currentCpu, u64(i64(address)));
}

/** Decodes the bytes at DECODER_INPUT. Returns the status, the length and the table row, from the low byte up. */
export function decodeInput(count: u32, codeSize: u32): u32 {
  const status = decode(decoded, DECODER_INPUT, count, 0, codeSize);
  return status | (u32(decoded.length) << 8) | (u32(decoded.form.row) << 16);
}

/** The first offset from this one at which a page of RAM differs from INCOMING_PAGE, or PAGE_SIZE. */
export function nextDifference(number: u32, offset: u32): u32 {
  for (; offset < PAGE_SIZE; offset += 16) {
    const live = v128.load(number * PAGE_SIZE + offset, RAM);
    const differing = i8x16.bitmask(i8x16.ne(live, v128.load(offset, INCOMING_PAGE)));
    if (differing != 0) return min(offset + ctz(differing), PAGE_SIZE);
  }
  return PAGE_SIZE;
}
