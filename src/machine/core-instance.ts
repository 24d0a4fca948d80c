// One instance of the Wasm core, with its own linear memory.
import { readFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { packagePath } from "../support/paths.js";
import { explainAddressSpace } from "../support/platform.js";
import type { Area, CoreCallbacks, CoreExports } from "./core-exports.js";
import { MAX_TRANSLATIONS } from "./core-contract/protocol.js";

const WASM_PAGE_SIZE = 1 << 16;
/** What lies below RAM in core/layout.ts, and a page above it for accesses that are wider than they need be. */
const OVERHEAD = (96 << 20) + WASM_PAGE_SIZE;

/** Branch hints move a translation's exits out of its hot path. Chrome 137's V8 was the first to read them unasked. */
const NEEDS_HINT_FLAG = parseInt(process.versions.v8) < 13;

let compiled: WebAssembly.Module | undefined;
let hintsAreOn = false;

export function coreBytes(): Uint8Array<ArrayBuffer> {
  return readFileSync(packagePath("dist", "machine", "core.wasm"));
}

export class Core {
  readonly call: CoreExports;
  /** The memory never grows, so views of it stay valid. */
  private readonly memory: WebAssembly.Memory;
  private readonly table = new WebAssembly.Table({ element: "anyfunc", initial: MAX_TRANSLATIONS });
  private readonly translationImports: WebAssembly.Imports;

  constructor(ramSize: number, callbacks: CoreCallbacks) {
    compiled ??= new WebAssembly.Module(coreBytes());
    const pages = (OVERHEAD + ramSize) / WASM_PAGE_SIZE;
    try {
      this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    } catch (error) {
      throw explainAddressSpace(error);
    }
    const { exports } = new WebAssembly.Instance(compiled, {
      env: { memory: this.memory, table: this.table },
      host: {
        ...callbacks,
        installTranslation: this.installTranslation.bind(this),
        releaseTranslation: this.releaseTranslation.bind(this),
      },
    });
    this.call = exports as unknown as CoreExports;
    this.translationImports = { core: { ...exports, memory: this.memory }, translations: {} };
  }

  view<View>(
    type: new (buffer: ArrayBuffer, offset: number, length: number) => View,
    area: Area,
    length: number,
  ): View {
    return new type(this.memory.buffer, this.call[area].value as number, length);
  }

  /** For places that the core names while it runs. */
  bytesAt(place: number, length: number): Buffer {
    return Buffer.from(this.memory.buffer, place, length);
  }

  private installTranslation(slot: number, start: number, length: number): void {
    if (NEEDS_HINT_FLAG && !hintsAreOn) setFlagsFromString("--experimental-wasm-branch-hinting");
    hintsAreOn = true;
    const module = new WebAssembly.Module(new Uint8Array(this.memory.buffer, start, length));
    const { exports } = new WebAssembly.Instance(module, this.translationImports);
    this.translationImports.translations[slot] = exports.run;
    this.table.set(slot, exports.run);
  }

  private releaseTranslation(slot: number): void {
    this.translationImports.translations[slot] = 0;
    this.table.set(slot, null);
  }
}
