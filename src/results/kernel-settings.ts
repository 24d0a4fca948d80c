// The settings of a campaign on the user's own kernel. docs/other-kernels.md says what each means.

/** A file by its name without the folder, and by its contents. */
export interface NamedFile {
  name: string;
  sha256: string;
}

/** Serial output, as plain text or as a regular expression between slashes; or the entry to a function. */
export type Cue = { output: string } | { symbol: string };

/** Sent on the serial port or typed on the keyboard, once the guest has printed `after`. */
export interface InputStep {
  after?: string;
  send?: string;
  type?: string;
}

export interface KernelSettings {
  file: NamedFile;
  initrd: NamedFile | null;
  modules: { file: NamedFile; commandLine: string }[];
  append: string;
  memoryMiB: number;
  /** Empty means the kernel's own symbols. */
  symbolFiles: NamedFile[];
  input: InputStep[];
  /** Null is the first instruction. */
  start: Cue | null;
  /** Null is an exit, a power-off or a last halt. */
  end: Cue | null;
  signs: Cue[];
  ignore: string[];
}

/** The contents of a kernel's files, by SHA-256. */
export type FileContents = ReadonlyMap<string, Uint8Array>;

export function filesOf({ file, initrd, modules, symbolFiles }: KernelSettings): NamedFile[] {
  return [file, ...(initrd === null ? [] : [initrd]), ...modules.map((each) => each.file), ...symbolFiles];
}

/** The source of a pattern that is a regular expression; null for plain text. */
export function regularSource(pattern: string): string | null {
  return /^\/(.+)\/$/s.exec(pattern)?.[1] ?? null;
}

export function describeCue(cue: Cue): string {
  return "output" in cue ? `the output ${JSON.stringify(cue.output)}` : `the entry to ${cue.symbol}`;
}
