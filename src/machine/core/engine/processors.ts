// Which CPU runs. They take turns in order of index, so the interleaving is a function of the state alone.
import { copyVectors } from "../cpu/bits";
import { arithmeticFlags, setArithmeticFlags } from "../cpu/flags";
import { startInRealMode } from "../cpu/model";
import { Apic, apicOf, RunState } from "../devices/apic";
import { CPU, CPU_SIZE } from "../layout";
import { followContext } from "../memory/context";
import { board, parkedCpu, session } from "../state";

/** The instructions in one turn. */
const QUANTUM: u64 = 2000;

/** Brings the running CPU's parked copy up to date, in a form that equal states share. */
export function parkCpu(): void {
  setArithmeticFlags(arithmeticFlags());
  copyVectors(parkedCpu(board.currentCpu), CPU, CPU_SIZE);
}

export function unparkCpu(): void {
  copyVectors(CPU, parkedCpu(board.currentCpu), CPU_SIZE);
  followContext();
}

function canRun(apic: Apic): bool {
  if (apic.runState == RunState.Running || apic.runState == RunState.Starting) return true;
  return (apic.hasNmi && apic.takesNmi) || (apic.runState == RunState.Halted && apic.hasInterrupt);
}

function beginTurn(index: u32): void {
  if (index != board.currentCpu) {
    parkCpu();
    board.currentCpu = index;
    unparkCpu();
  }
  const apic = apicOf(index);
  if (apic.runState == RunState.Starting) startInRealMode(apic.startPage);
  apic.runState = RunState.Running;
  if (session.cpuCount > 1) board.quantumEnd = board.time + QUANTUM;
}

/** Makes a CPU that can run the running one. False when all are halted. */
export function scheduleCpu(): bool {
  if (apicOf(board.currentCpu).runState == RunState.Running && board.time < board.quantumEnd) return true;
  for (let distance: u32 = 1; distance <= session.cpuCount; distance++) {
    const index = (board.currentCpu + distance) % session.cpuCount;
    if (!canRun(apicOf(index))) continue;
    beginTurn(index);
    return true;
  }
  return false;
}
