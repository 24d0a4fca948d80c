// Gives GDB each loaded cell as a library, and serves the objects from memory. No file of the host is reachable.
import { kindOf } from "../../binary/elf/format.js";
import { writeObject } from "../../binary/elf/write-object.js";
import { type CodeMap, hex } from "../debug/code-map.js";
import { MAX_PACKET_SIZE } from "./packets.js";

/** GDB asks for libraries only once it has a program, so it gets an empty one if the guest has none. */
export const PROGRAM_PATH = "/guest";
/** GDB wants an address for every section. Those that the linker dropped go here, where nothing is mapped. */
const NOWHERE = 0x7f00_0000_0000n;
const NO_SUCH_FILE = "F-1,2";
const STAT = { size: 64, modeOffset: 8, sizeOffset: 28, readOnlyFile: 0o100444 };

export class SymbolFiles {
  private readonly program: Uint8Array;

  constructor(
    private readonly map: CodeMap,
    bits: 32 | 64,
  ) {
    this.program = map.linked?.program(bits) ?? writeObject({ sections: [], symbols: [] });
  }

  libraryList(): string {
    let unused = NOWHERE;
    const libraries = this.map.cells.map(({ info, addresses }, index) => {
      const sections = info.elf.sections
        .filter((section) => kindOf(section) !== null)
        .map((section) => addresses.get(section) ?? (unused += BigInt(section.size)) - BigInt(section.size))
        .map((address) => `<section address="${hex(address)}"/>`);
      return sections.length > 0
        ? `<library name="${this.pathOf(index)}">${sections.join("")}</library>`
        : "";
    });
    return `<library-list>${libraries.join("")}</library-list>`;
  }

  /** Answers a `vFile` request. A file's descriptor is its place in the list. */
  answer(operation: string, operands: string[]): string {
    const files = [
      { path: PROGRAM_PATH, bytes: this.program },
      ...this.map.cells.map(({ info }, index) => ({ path: this.pathOf(index), bytes: info.file })),
    ];
    if (operation === "setfs" || operation === "close") return "F0";
    if (operation === "open") {
      const descriptor = files.findIndex(({ path }) => path === Buffer.from(operands[0], "hex").toString());
      return descriptor < 0 ? NO_SUCH_FILE : `F${descriptor.toString(16)}`;
    }
    const [descriptor, count, offset] = operands.map((operand) => parseInt(operand, 16));
    const bytes = files.at(descriptor)?.bytes;
    if (bytes === undefined) return NO_SUCH_FILE;
    if (operation === "pread")
      return withData(bytes.subarray(offset, offset + Math.min(count, MAX_PACKET_SIZE / 4)));
    if (operation !== "fstat") return "";
    const stat = Buffer.alloc(STAT.size);
    stat.writeUInt32BE(STAT.readOnlyFile, STAT.modeOffset);
    stat.writeBigUInt64BE(BigInt(bytes.length), STAT.sizeOffset);
    return withData(stat);
  }

  /** Each copy of a cell has a path of its own, since GDB tells libraries apart by name. */
  private pathOf(index: number): string {
    const { cells } = this.map;
    const { info } = cells[index];
    const copy = cells.slice(0, index).filter((other) => other.info === info).length;
    return `/cells/${copy === 0 ? "" : `reload-${copy}/`}${info.cell.replace(/[^\w-]/g, "_")}.o`;
  }
}

function withData(bytes: Uint8Array): string {
  return `F${bytes.length.toString(16)};${Buffer.from(bytes).toString("latin1")}`;
}
