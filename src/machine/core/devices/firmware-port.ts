// The firmware's services run on the host. Each vector's stub calls them by a write to this port.
import { FIRMWARE_SEGMENT, Lack } from "../../core-contract/protocol";
import { inRealMode } from "../cpu/control";
import { raiseUnsupported } from "../cpu/faults";
import { serveInterrupt } from "../host";
import { AH, cpu, Segment, selectorOf, session } from "../state";
import { readRegister } from "../cpu/operands";

/** To any other code, no device is at the port. */
export function callFirmware(): void {
  if (!inRealMode() || selectorOf(Segment.Cs) != FIRMWARE_SEGMENT) return;
  const service = u32(readRegister(AH, 1));
  const refusedVector = serveInterrupt(u32(cpu.rip));
  if (refusedVector >= 0) raiseUnsupported(Lack.FirmwareService, (refusedVector << 8) | service);
  session.attention = true;
}
