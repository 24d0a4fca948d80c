// A PC in QEMU that starts in a state of our machine. No firmware runs in it.
import { mkdtempSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { HardwareState } from "../../machine/index.js";
import { WorkError } from "../../support/errors.js";
import type { BlockingSocket } from "../blocking-socket.js";
import { emptyQcow2 } from "../empty-qcow2.js";
import type { GdbClient } from "../gdb-client.js";
import { PortLog } from "../port-log.js";
import { order, writePort } from "../qemu-monitor.js";
import { CLOCK, DISK, EXIT_PORT, MARKER_PORT, type Session } from "../qemu-pc.js";
import { withQemu } from "../qemu-process.js";
import { CPU_MODEL, cpuSections } from "./cpu-sections.js";
import { deviceSections, timeSection } from "./device-sections.js";
import type { Standing } from "./errand.js";
import { MACHINE_TYPE, migrationStream } from "./migration-stream.js";
import { writeRamFile } from "./ram-file.js";
import { QemuTerminal } from "./terminal.js";

const [RAM_FILE, STATE_FILE, POWER_LOG] = ["ram", "state", "power-offs"];
const LOAD_LIMIT_MS = 30_000;
const [PCI_ADDRESS_PORT, PCI_DATA_PORT] = [0xcf8, 0xcfc];

export interface HandedSession extends Session {
  terminal: QemuTerminal;
  /** Whether a shutdown was a power-off, and not a reset. */
  hasPoweredOff(): boolean;
}

/** Gives QEMU's chipset the layout that ours has from the start. */
function configureChipset(gdb: GdbClient, { pciBuses: [pci] }: HardwareState): void {
  const [hostBridge, powerManagement, display] = [0, 0xb00, 0x1000];
  const registers = [
    // Everything below 1 MiB is plain RAM: the firmware's area, and the display's.
    [hostBridge + 0x58, 0x3333_3000],
    [hostBridge + 0x5c, 0x3333_3333],
    [hostBridge + 0x70, 0x004a_0000],
    [powerManagement + 0x40, 0x601],
    [powerManagement + 0x80, 1],
    [display + 0x10, Number(pci.framebuffer)],
    [display + 0x04, 0x103],
  ];
  for (const [address, value] of registers) {
    writePort(gdb, PCI_ADDRESS_PORT, 2 ** 31 + address, "w");
    writePort(gdb, PCI_DATA_PORT, value, "w");
  }
}

function loadState(gdb: GdbClient): void {
  order(gdb, `migrate_incoming "exec:cat ${STATE_FILE}"`);
  const deadline = performance.now() + LOAD_LIMIT_MS;
  while (gdb.monitor("info status").includes("inmigrate"))
    if (performance.now() > deadline) throw new WorkError("QEMU does not load our machine's state.");
}

export class HandedPc {
  private readonly folder: string;

  constructor(
    private readonly socket: BlockingSocket,
    parentFolder: string,
  ) {
    this.folder = mkdtempSync(join(parentFolder, "pc-"));
    QemuTerminal.prepare(this.folder);
  }

  /** Starts QEMU, stopped, and ends it after `use`. It pauses by itself when the run's time is up. */
  async start<Result>(
    { checkpoint, hardware, timeLeft }: Standing,
    beat: bigint | null,
    use: (session: HandedSession) => Result,
  ): Promise<Result> {
    const { folder } = this;
    const { memoryMiB, cpus } = checkpoint.config;
    const devices = deviceSections(hardware, { pauseAt: hardware.time + BigInt(timeLeft), beat });
    writeFileSync(
      join(folder, STATE_FILE),
      migrationStream([timeSection(hardware), ...cpuSections(hardware), ...devices]),
    );
    writeRamFile(join(folder, RAM_FILE), checkpoint);
    writeFileSync(join(folder, DISK), emptyQcow2());
    const [markers, exits] = [new PortLog(folder, MARKER_PORT), new PortLog(folder, EXIT_PORT)];
    const args = [
      ...["-nodefaults", "-display", "none", "-no-reboot", "-no-shutdown", "-accel", "tcg", "-icount", CLOCK],
      ...["-machine", `${MACHINE_TYPE},memory-backend=ram,vmport=off,smm=off,suppress-vmdesc=on`],
      ...["-object", `memory-backend-file,id=ram,mem-path=${RAM_FILE},size=${memoryMiB}M,share=off`],
      ...["-m", `${memoryMiB}`, "-smp", `${cpus},sockets=${cpus}`, "-cpu", CPU_MODEL, "-rtc", "clock=vm"],
      ...["-global", "apic.vapic=off", "-global", "hpet.timers=4", "-device", "VGA,addr=2,romfile="],
      ...["-device", "ib700", "-action", "watchdog=pause", "-incoming", "defer"],
      ...["-trace", "qemu_system_shutdown_request", "-D", POWER_LOG],
      ...["-drive", `file=${DISK},format=qcow2,if=none,cache=unsafe`],
      ...QemuTerminal.qemuArguments,
      ...markers.qemuArguments,
      ...exits.qemuArguments,
    ];
    const terminal = new QemuTerminal(folder);
    const hasPoweredOff = (): boolean => statSync(join(folder, POWER_LOG)).size > 0;
    try {
      return await withQemu(this.socket, folder, args, (gdb) => {
        configureChipset(gdb, hardware);
        loadState(gdb);
        gdb.selectCpu(hardware.currentCpu);
        return use({ gdb, markers, exits, terminal, hasPoweredOff });
      });
    } finally {
      terminal.close();
    }
  }
}
