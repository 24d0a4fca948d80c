// Describes the whole machine but for its memory. It changes nothing that a guest can see.
import { rareRegistersOf } from "./cpu/msrs";
import { beginPart, endDescription, tell, tellBytes } from "./description";
import { apicOf, describeApic } from "./devices/apic";
import { describeHpet } from "./devices/hpet";
import { describeIoApic } from "./devices/io-apic";
import { describePci } from "./devices/pci";
import { describePics } from "./devices/pic";
import { describePit } from "./devices/pit";
import { describePs2 } from "./devices/ps2";
import { describeRtc } from "./devices/rtc";
import { describeSerial } from "./devices/serial";
import { CPU } from "./layout";
import { debugRegisterAddress, fieldsOf, FIRST_BASE_SLOT, registerFile, session } from "./state";

/** What `getRegister` does not give. */
function describeCpu(index: u32): void {
  const file = registerFile(index);
  const cpu = fieldsOf(file);
  const rare = rareRegistersOf(apicOf(index));
  beginPart("cpus");
  tellBytes("segmentBases", file + FIRST_BASE_SLOT, 6 * 8);
  tellBytes("debugRegisters", file + debugRegisterAddress(0) - CPU, 8 * 8);
  tell("segmentRings", cpu.segmentRings);
  tell("privilege", cpu.privilege);
  tell("codeSize", cpu.codeSize);
  tell("stackSize", cpu.legacyStackSize);
  tell("inShadow", u64(cpu.inShadow));
  tell("gdtLimit", cpu.gdtLimit);
  tell("idtLimit", cpu.idtLimit);
  tell("ldtSelector", cpu.ldtSelector);
  tell("ldtBase", cpu.ldtBase);
  tell("ldtLimit", cpu.ldtLimit);
  tell("tssSelector", cpu.tssSelector);
  tell("tssLimit", cpu.tssLimit);
  tell("kernelGsBase", cpu.kernelGsBase);
  tell("star", cpu.star);
  tell("lstar", cpu.lstar);
  tell("cstar", cpu.cstar);
  tell("syscallMask", cpu.syscallMask);
  tell("tscOffset", cpu.tscOffset);
  tell("tscAux", rare.tscAux);
  tell("pat", cpu.pat);
  tell("sysenterSelector", rare.sysenterSelector);
  tell("sysenterStack", rare.sysenterStack);
  tell("sysenterEntry", rare.sysenterEntry);
}

/** Into DESCRIPTION. Returns the number of entries. */
export function describeHardware(): u32 {
  for (let index: u32 = 0; index < session.cpuCount; index++) {
    describeCpu(index);
    describeApic(apicOf(index));
  }
  describeIoApic();
  describePics();
  describePit();
  describeHpet();
  describeRtc();
  describeSerial();
  describePs2();
  describePci();
  return endDescription();
}
