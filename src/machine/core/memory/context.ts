// Keeps the caches in step with the running CPU's mode and address space.
import { CR0_CD, CR0_EM, CR0_MP, CR0_NW, CR0_TS, CR4_OSFXSR, inLongMode } from "../cpu/control";
import { PAGE_MASK, USER_BANK } from "../layout";
import { breakpointsArmed, cpu, session } from "../state";
import { fpu } from "../x87/state";
import { flushTlb, keepSharedPages } from "./tlb";

/** The size of the code that each bank's fetches were made for. */
const BANK_CODE_SIZES = memory.data(2);

/** VME and PVI. Like the bits for caching, they mean nothing to paging, and a kernel may set them on one CPU alone. */
const CR4_VIRTUAL_INTERRUPTS: u64 = 3;

let contextRoot: u64 = 0;
let contextMode: u64 = 0;

function followRing(): void {
  const isUser = u32(cpu.privilege == 3);
  session.tlbBank = isUser * USER_BANK;
  if (isUser) session.hasRunUserCode = true;
  session.codeMode = u32(cpu.codeSize) + isUser;
  if (load<u8>(BANK_CODE_SIZES + isUser) != cpu.codeSize) flushTlb();
  store<u8>(BANK_CODE_SIZES + isUser, cpu.codeSize);
}

/** Must follow any change of the running CPU, its privilege, its code size, its control registers or DR7. */
export function followContext(): void {
  followRing();
  const hasSse = !(cpu.cr0 & (CR0_EM | CR0_TS)) && (cpu.cr4 & CR4_OSFXSR) != 0;
  session.xmmRegisters = hasSse ? fpu().xmmPlace(0) : 0;
  const mode =
    (cpu.cr0 & ~(CR0_MP | CR0_EM | CR0_TS | CR0_CD | CR0_NW)) |
    ((cpu.cr4 & ~CR4_VIRTUAL_INTERRUPTS) << 32) |
    (cpu.efer << 48) |
    (u64(breakpointsArmed()) << 62);
  const root = cpu.cr3;
  if (mode == contextMode && root == contextRoot) return;
  if (mode == contextMode && inLongMode() && max(root, contextRoot) < session.mainRamSize)
    keepSharedPages(u32(contextRoot & ~PAGE_MASK), u32(root & ~PAGE_MASK));
  else flushTlb();
  contextMode = mode;
  contextRoot = root;
}
