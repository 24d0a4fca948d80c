import type { ImageSymbol } from "../../compiler/link/link-boot-image.js";
import { type GuestMemory, type GuestObject, GuestTypes } from "../compiled/guest-memory.js";
import type { GuestImage } from "../compiled/guest-image.js";

export const PROCESS = "process::Process";
export const MAILBOX = "ipc::Mailbox";

/** Where things lie in the microkernel. It is linked statically, so nothing moves. */
export class Microkernel {
  readonly types: GuestTypes;
  /** Without those of programs, which all share their addresses. */
  readonly symbols: readonly ImageSymbol[];
  private readonly addresses: ReadonlyMap<string, number>;

  constructor({ symbols, layouts }: Omit<GuestImage, "image">) {
    this.types = new GuestTypes(layouts);
    const userStart = this.types.constant("address_space", "USER_START");
    this.symbols = symbols.filter(({ address, size }) => address < userStart && size > 0);
    this.addresses = new Map(symbols.map(({ name, address }) => [name, address]));
  }

  addressOf(symbol: string): number {
    const address = this.addresses.get(symbol);
    if (address === undefined) throw new Error(`the microkernel has no symbol ${symbol}`);
    return address;
  }

  symbolAt(at: number): ImageSymbol | undefined {
    return this.symbols.find(({ address, size }) => at >= address && at < address + size);
  }

  /** The kernel's symbol that holds an address, or else the address. */
  describe(address: number | bigint): string {
    return this.symbolAt(Number(address))?.name ?? `0x${address.toString(16)}`;
  }

  runningProcess(memory: GuestMemory): GuestObject {
    return memory.object(PROCESS, memory.word(this.addressOf("dispatch::running")));
  }

  mailbox(memory: GuestMemory, endpoint: number): GuestObject {
    return memory.object(
      MAILBOX,
      this.addressOf("ipc::MAILBOXES") + endpoint * this.types.layout(MAILBOX).size,
    );
  }
}
