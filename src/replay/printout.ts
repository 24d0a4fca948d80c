import { stripVTControlCharacters } from "node:util";
import type { Watcher } from "../injector/target.js";

/** At least this much is kept, in bytes. */
const KEPT = 1 << 20;

/** What a guest prints. Of a flood it keeps the end, since the last lines tell how the run ended. */
export class Printout implements Watcher {
  readonly done = false;
  private readonly bytes: number[] = [];
  private isCut = false;

  onOutput(byte: number): void {
    if (this.bytes.push(byte) < 2 * KEPT) return;
    this.bytes.splice(0, KEPT);
    this.isCut = true;
  }

  /** Without a terminal's colours and commands. */
  get text(): string {
    const text = stripVTControlCharacters(new TextDecoder().decode(Uint8Array.from(this.bytes)));
    return this.isCut ? `… earlier output is left out\n${text}` : text;
  }
}
