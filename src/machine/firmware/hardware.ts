// The machine as the firmware sees it.
import type { Machine } from "../api.js";

/** Every access to memory shows in the trace, as a device's does. */
export interface Hardware {
  readonly ramSize: number;
  read(physical: number, length: number): Buffer;
  write(physical: number, bytes: ArrayLike<number>): void;
  input(port: number, size: 1 | 2): number;
  output(port: number, size: 1 | 2, value: number): void;
}

export const word = (value: number): number[] => [value & 0xff, (value >> 8) & 0xff];

const WIDE_REGISTERS = { a: "rax", b: "rbx", c: "rcx", d: "rdx", di: "rdi", bp: "rbp", sp: "rsp" } as const;
type Letter = "a" | "b" | "c" | "d";
export type RegisterPart = `${Letter}${"l" | "h" | "x"}` | `e${Letter}x` | "di" | "bp" | "sp";

function locate(part: RegisterPart): {
  name: (typeof WIDE_REGISTERS)[keyof typeof WIDE_REGISTERS];
  shift: bigint;
  mask: bigint;
} {
  if (part === "di" || part === "bp" || part === "sp")
    return { name: WIDE_REGISTERS[part], shift: 0n, mask: 0xffffn };
  const name = WIDE_REGISTERS[part[part.length - 2] as Letter];
  const mask = part.length === 3 ? 0xffff_ffffn : part.endsWith("x") ? 0xffffn : 0xffn;
  return { name, shift: part.endsWith("h") ? 8n : 0n, mask };
}

/** The registers of real-mode code that has called a service. No address that they form reaches 2 MiB. */
export class Caller {
  constructor(
    private readonly machine: Pick<Machine, "register" | "setRegister">,
    readonly hardware: Hardware,
  ) {}

  get(part: RegisterPart): number {
    const { name, shift, mask } = locate(part);
    return Number((this.machine.register(name) >> shift) & mask);
  }

  set(values: Partial<Record<RegisterPart, number>>): void {
    for (const [part, value] of Object.entries(values)) {
      const { name, shift, mask } = locate(part as RegisterPart);
      this.machine.setRegister(
        name,
        (this.machine.register(name) & ~(mask << shift)) | ((BigInt(value) & mask) << shift),
      );
    }
  }

  segment(name: "es" | "ss"): number {
    return Number(this.machine.register(name));
  }

  address(segment: "es" | "ss", offset: RegisterPart): number {
    return this.segment(segment) * 16 + this.get(offset);
  }

  /** In the flags that the stub's `iret` restores. */
  setCarry(carry: boolean): void {
    const flags = this.segment("ss") * 16 + ((this.get("sp") + 4) & 0xffff);
    this.hardware.write(flags, [(this.hardware.read(flags, 1)[0] & ~1) | Number(carry)]);
  }
}

/** False if the firmware lacks the service that the registers ask for. */
export type Service = (caller: Caller) => boolean;
