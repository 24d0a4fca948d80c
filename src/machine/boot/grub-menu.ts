// Finds what GRUB would boot from an image, by running its grub.cfg and then the default menu entry.
import { parseGrubScript, type Statement, type Word } from "./grub-syntax.js";
import type { IsoImage } from "./iso9660.js";
import type { Refuse } from "./loading.js";

const CONFIG_PATH = "/boot/grub/grub.cfg";
const MAX_SCRIPT_BYTES = 1 << 20;
const MAX_COMMANDS = 100_000;
const MAX_CALL_DEPTH = 16;
const MAX_WORD_LENGTH = 8192;

const PROTOCOLS = {
  multiboot: "multiboot",
  multiboot2: "multiboot2",
  linux: "linux",
  linux16: "linux",
} as const;
/** Commands that would boot something else, or choose in a way that we do not follow. Any other has no effect. */
const UNSUPPORTED = [
  "chainloader",
  "kfreebsd",
  "knetbsd",
  "kopenbsd",
  "ntldr",
  "xnu_kernel",
  "loopback",
  "for",
  "while",
  "until",
];

export interface GrubFile {
  readonly path: string;
  readonly commandLine: string;
  /** Whether GRUB would undo gzip. */
  readonly unpacks: boolean;
}

export interface GrubChoice {
  readonly protocol: (typeof PROTOCOLS)[keyof typeof PROTOCOLS];
  readonly kernel: GrubFile;
  readonly modules: GrubFile[];
  initrds: string[];
}

interface MenuEntry {
  readonly names: string[];
  readonly isSubmenu: boolean;
  readonly body: Statement[];
  readonly path: string;
}

/** Without the drive, since the image is the only one. */
const pathIn = (word: string): string => word.replace(/^\([^)]*\)/, "");

function fileOf(words: string[]): GrubFile {
  const first = words.findIndex((word) => !word.startsWith("--"));
  const [path = "", ...rest] = first < 0 ? [] : words.slice(first);
  const quoted = rest
    .map((word) => word.replace(/["'\\]/g, "\\$&"))
    .map((word) => (word.includes(" ") ? `"${word}"` : word));
  return {
    path: pathIn(path),
    commandLine: quoted.join(" "),
    unpacks: !words.slice(0, first).includes("--nounzip"),
  };
}

function split(words: string[], joint: string): string[][] {
  const parts: string[][] = [[]];
  for (const word of words)
    if (word === joint) parts.push([]);
    else parts[parts.length - 1].push(word);
  return parts;
}

class Grub {
  choice: GrubChoice | undefined;
  private readonly variables = new Map([["prefix", "/boot/grub"], ["grub_platform", "pc"], ["grub_cpu", "i386"]]); // prettier-ignore
  private readonly functions = new Map<string, { body: Statement[]; path: string }>();
  private menu: MenuEntry[] = [];
  private hasBooted = false;
  private commands = 0;
  private depth = 0;
  private scriptBytes = 0;
  private place = CONFIG_PATH;

  constructor(
    private readonly image: IsoImage,
    private readonly refuse: Refuse,
  ) {}

  /** Runs a file, and then the default entry of the menu that it makes. */
  runConfiguration(path: string): void {
    this.menu = [];
    this.source(path);
    const wanted = (this.variables.get("default") ?? "").split(">");
    while (!this.hasBooted && this.menu.length > 0) {
      const name = wanted.shift() ?? "";
      const entry =
        (/^\d+$/.test(name)
          ? this.menu[Number(name)]
          : this.menu.find(({ names }) => names.includes(name))) ?? this.menu[0];
      this.menu = [];
      this.call(entry.body, entry.path);
      if (!entry.isSubmenu) break;
    }
    this.hasBooted = true;
  }

  private fail(reason: string): never {
    return this.refuse(`${this.place}: ${reason}`);
  }

  private source(path: string): void {
    const bytes = this.image.read(path);
    if ((this.scriptBytes += bytes.length) > MAX_SCRIPT_BYTES)
      this.refuse(`its GRUB scripts are larger than the limit of ${MAX_SCRIPT_BYTES >> 20} MiB`);
    this.call(parseGrubScript(bytes.toString(), path, this.refuse), path);
  }

  private call(body: Statement[], path: string): boolean {
    if (++this.depth > MAX_CALL_DEPTH) this.fail(`scripts call each other more than ${MAX_CALL_DEPTH} deep`);
    const succeeded = this.run(body, path);
    this.depth--;
    return succeeded;
  }

  /** Whether the last command succeeded. */
  private run(statements: Statement[], path: string): boolean {
    let succeeded = true;
    for (const statement of statements) {
      if (this.hasBooted) break;
      if (++this.commands > MAX_COMMANDS) this.fail(`the scripts run more than ${MAX_COMMANDS} commands`);
      if (statement.kind === "if") {
        succeeded = this.run(
          this.run(statement.condition, path) ? statement.then : statement.otherwise,
          path,
        );
      } else {
        this.place = `${path}:${statement.line}`;
        this.commands += statement.words.length >> 3;
        succeeded = this.execute(
          statement.words.flatMap((word) => this.expand(word)),
          statement.block,
          path,
        );
      }
    }
    return succeeded;
  }

  private expand(word: Word): string[] {
    const words: (string | undefined)[] = [undefined];
    let length = 0;
    for (const piece of word) {
      const text = "text" in piece ? piece.text : (this.variables.get(piece.variable) ?? "");
      if ((length += text.length + 1) > MAX_WORD_LENGTH)
        this.fail(`a word is longer than ${MAX_WORD_LENGTH} characters`);
      const [first, ...rest] =
        "text" in piece || piece.quoted ? [text] : text.split(/\s+/).map((part) => part || undefined);
      if (first !== undefined) words.push((words.pop() ?? "") + first);
      words.push(...rest);
    }
    this.commands += length >> 6;
    return words.filter((found) => found !== undefined);
  }

  private execute([name = "", ...words]: string[], block: Statement[] | undefined, path: string): boolean {
    const known = this.functions.get(name);
    if (known !== undefined) {
      for (let index = 0; index < 9; index++) this.variables.set(`${index + 1}`, words[index] ?? "");
      return this.call(known.body, known.path);
    }
    if (name === "[" || name === "test") return this.test(name === "[" ? words.slice(0, -1) : words);
    const assignment = /^(\w+)=([^]*)/.exec(name === "set" ? (words[0] ?? "") : name);
    if (assignment !== null) this.variables.set(assignment[1], assignment[2]);
    else if (block !== undefined && name === "function") this.functions.set(words[0], { body: block, path });
    else if (block !== undefined) this.addEntry(name === "submenu", words, block, path);
    else if (name === "unset") this.variables.delete(words[0]);
    else if (name === "source" || name === ".") this.source(pathIn(words[0] ?? ""));
    else if (name === "configfile") this.runConfiguration(pathIn(words[0] ?? ""));
    else if (name === "boot") this.hasBooted = true;
    else if (UNSUPPORTED.includes(name)) this.fail(`the command "${name}" is not supported`);
    else this.load(name, words);
    return name !== "false";
  }

  private addEntry(isSubmenu: boolean, words: string[], body: Statement[], path: string): void {
    const ids = words.flatMap((word, index) =>
      words[index - 1] === "--id" ? word : word.startsWith("--id=") ? word.slice(5) : [],
    );
    this.menu.push({ names: [words[0], ...ids], isSubmenu, body, path });
  }

  private load(command: string, words: string[]): void {
    const loadsModule = command === "module" || command === "module2";
    if (Object.hasOwn(PROTOCOLS, command))
      this.choice = {
        protocol: PROTOCOLS[command as keyof typeof PROTOCOLS],
        kernel: fileOf(words),
        modules: [],
        initrds: [],
      };
    else if (!loadsModule && command !== "initrd" && command !== "initrd16") return;
    else if (this.choice === undefined) this.fail(`"${command}" comes before any kernel`);
    else if (loadsModule) this.choice.modules.push(fileOf(words));
    else this.choice.initrds = words.map(pathIn);
  }

  private test(words: string[]): boolean {
    return split(words, "-o").some((any) => split(any, "-a").every((each) => this.holds(each)));
  }

  private holds(words: string[]): boolean {
    const isNegated = words[0] === "!";
    const [first = "", second = "", third = ""] = isNegated ? words.slice(1) : words;
    const count = words.length - Number(isNegated);
    let result: boolean;
    if (count <= 1) result = first !== "";
    else if (count === 2 && (first === "-n" || first === "-z")) result = (second === "") === (first === "-z");
    else if (count === 2 && /^-[efds]$/.test(first)) {
      const kind = this.image.kindOf(pathIn(second));
      result = first === "-e" ? kind !== undefined : kind === (first === "-d" ? "folder" : "file");
    } else if (count === 3 && /^(==?|!=)$/.test(second)) result = (first === third) === (second !== "!=");
    else return this.fail(`the test "${words.join(" ")}" is not supported`);
    return result !== isNegated;
  }
}

export function chooseFromGrubMenu(image: IsoImage, refuse: Refuse): GrubChoice {
  const grub = new Grub(image, refuse);
  grub.runConfiguration(CONFIG_PATH);
  return grub.choice ?? refuse(`the default entry of ${CONFIG_PATH} loads no kernel`);
}
