import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { defaultSettings } from "../../src/campaign/defaults.js";
import { campaignJsonSchema } from "../../src/campaign/file/schema.js";
import { designOf } from "../../src/campaign/request.js";
import { InputError } from "../../src/support/errors.js";
import { packagePath } from "../../src/support/paths.js";
import { scratchFolders } from "../support/tools.js";

const file = join(scratchFolders()(), "my campaign.yaml");
const SHIPPED = readdirSync(packagePath("campaigns"), { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".yaml"))
  .map((name) => packagePath("campaigns", name));

async function settingsOf(content: string | Uint8Array, keys = {}) {
  writeFileSync(file, content);
  const overrides = { keys, locate: ([key]: readonly PropertyKey[]) => `--${String(key)}`, folder: "." };
  return (await designOf({ file, overrides })).settings;
}

async function refusalOf(content: string | Uint8Array, keys = {}) {
  const error = await settingsOf(content, keys).catch((thrown: unknown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return (error as Error).message.replace(file, "FILE");
}

describe("a campaign file as people write it", () => {
  const clean = "faults: 800000\nseed: 7\nworkloads: [fs, graphics]\npolicy: reload\n";
  const meant = { ...defaultSettings(), seed: "7", workloads: ["graphics", "fs"], policy: "reload" };

  it.each<[string, string | Uint8Array]>([
    ["clean", clean],
    ["with a byte-order mark", `\ufeff${clean}`],
    ["in UTF-16LE", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["in UTF-16LE without a mark", Buffer.from(clean, "utf16le")],
    ["in UTF-16BE", Buffer.from(`\ufeff${clean}`, "utf16le").swap16()],
    ["with CRLF", clean.replaceAll("\n", "\r\n")],
    ["with CR", clean.replaceAll("\n", "\r")],
    ["in capitals", clean.toUpperCase()],
    ["with no-break spaces", clean.replaceAll(" ", "\u00a0")],
    ["with a Latin-1 comment", Buffer.from(`# für Jörg\n${clean}`, "latin1")],
    ["as JSON", JSON.stringify(parse(clean), null, "\t")],
    ["in another order, with a repeat", clean.replace("[fs, graphics]", "\n  - graphics\n  - fs\n  - fs")],
    ...["800_000", "800,000", "800k", "8e5", "0.8M", '"800 000"'].map((count): [string, string] => [
      `with ${count}`,
      clean.replace("800000", count),
    ]),
  ])("means the same %s", async (_, content) => {
    expect(await settingsOf(content)).toEqual(meant);
  });

  it.each([
    ["kinds: [word, Bit_Flip]", { kinds: { "bit-flip": 1, word: 1 } }],
    ["kinds: { word: 0.5, skip: 0 }", { kinds: { word: 0.5 } }],
    ["addresses: { window: 32 MiB }", { addresses: { window: 33_554_432 } }],
    ["time: { from: 25% }", { time: { from: 0.25, to: 1 } }],
    ["time: start", { time: { from: 0, to: 0 } }],
    ["interval_width: 1.1%", { intervalWidth: 0.011 }],
    ["watchdog: yes\nunwind: Async\ncpus: 4", { watchdog: true, unwind: "async", cpus: 4 }],
    ["hardening: Reclaim_Locks", { hardening: ["reclaim-locks"] }],
    ["policy: ｒｅｌｏａｄ", { policy: "reload" }],
    ["skip: instruction", { skip: "instruction" }],
    ["seed: second try", { seed: "second try" }],
    ["sweep: { times: 3 }", { plan: { mode: "sweep", times: 3 } }],
    [
      "list: [{ workload: FS, kind: word, address: 0xFFFF_FFFF_FFFF_FFF8, time: 1k, value: 18446744073709551615 }]",
      {
        workloads: ["fs"],
        plan: {
          mode: "list",
          faults: [
            {
              workload: "fs",
              kind: "word",
              address: "0xfffffffffffffff8",
              time: 1000,
              value: "0xffffffffffffffff",
            },
          ],
        },
      },
    ],
  ])("reads %j", async (content, settings) => {
    expect(await settingsOf(content)).toEqual({ ...defaultSettings(), ...settings });
  });

  it("lets a flag override the key of the same name, and no other", async () => {
    expect(await settingsOf(clean, { seed: "8", shortcuts: false })).toEqual({
      ...meant,
      seed: "8",
      shortcuts: false,
    });
    expect(await refusalOf(clean, { workloads: ["grafics"] })).toMatch(
      /^--workloads: .*Did you mean graphics\?/,
    );
  });
});

describe("a bad campaign file", () => {
  it("spells out an invisible character at the end of a quoted key", async () => {
    await expect(settingsOf(Buffer.from('"polic\\t": reload'))).rejects.toThrow("polic<U+0009>: unknown key");
  });

  it.each([
    ["seed: 1\nfualts: 10", /^FILE:2: fualts: unknown key\. Did you mean faults\?/],
    ["kinds:\n  word: 1\n  bitflop: 2", /^FILE:3: kinds\.bitflop: .*Did you mean bit-flip\?/],
    ["workloads:\n  - fs\n  - spwan", /^FILE:3: workloads\[1\]: .*Did you mean spawn\?/],
    ["workloads: [absent.o]", /^FILE:1: .*absent\.o.*no such file/],
    ["faults: -5", /^FILE:1: faults: .*negative/],
    ["faults: 2.5", /^FILE:1: faults: .*not a whole number/],
    ["faults: many", /^FILE:1: faults: .*not a number/],
    ["faults:", /^FILE:1: faults: has no value/],
    ["faults: 800.000", /^FILE:1: faults: .*ambiguous/],
    ["{ faults: 800,000 }", /^FILE:1: .*a comma ends a number/],
    ["addresses: { window: 32MB }", /^FILE:1: addresses\.window: .*ambiguous/],
    ["faults: 1\nFaults: 2", /^FILE:2: Faults is given twice, first on line 1/],
    ["time: { from: 0.9, to: 0.1 }", /^FILE:1: time: "from" is later/],
    ["time: { to: 50 }", /^FILE:1: time\.to: .*not a fraction/],
    ["kinds: { word: 0 }", /^FILE:1: kinds: no kind has a weight/],
    ["cells:\n  - *heap", /^FILE:2: .*in quotes/],
    ["faults: 1\n---\nfaults: 2", /^FILE:2: a second document/],
    ["faults: 5\nsweep: { times: 1 }", /^FILE:1: faults: a sweep decides/],
    [
      "list:\n  - { workload: fs, kind: word, time: 0, value: 1 }",
      /^FILE:2: list\[0\]\.address: .*needs one/,
    ],
    ["list: { workload: fs, kind: skip, symbol: f, value: 1 }", /^FILE:1: list\[0\]\.time: is missing/],
    [
      "list: { workload: fs, kind: skip, symbol: f, value: 1, time: 1, at: g }",
      /list\[0\]\.at: it stands for/,
    ],
    [
      "list: { workload: fs, kind: skip, address: 1, offset: 1, value: 1, time: 1 }",
      /list\[0\]\.offset: it needs a symbol/,
    ],
    [
      "list:\n- - { workload: fs, kind: flag-flip, value: 6, time: 1 }\n  - { workload: fs, kind: flag-flip, value: 6, at: { symbol: f, count: 0 } }",
      /^FILE:3: list\[0\]\[1\]\.at\.count: 0 is too small/,
    ],
    [
      "list:\n- { workload: fs, kind: flag-flip, value: 6, time: 1, more_faults: skip:rax:1:1 }",
      /^FILE:2: .*not a fault such as/,
    ],
    [
      "list:\n- 7,fs,skip,text,heap,__free,0x10,5,4,masked,,pruned",
      /^FILE:2: list\[0\]: .*whole line.*this has 12/,
    ],
    ["word-align: 3", /^FILE:1: word-align: must be a power of two/],
    ["bits: [0-64]", /^FILE:1: bits\[0\]: .*limit of 63/],
    ["registers: [eax]", /^FILE:1: registers\[0\]: .*Did you mean rax/],
    ["version: 2\nnovelty: true", /^FILE:1: version: .*Upgrade/],
    ["workloads: [fs\nseed: 1", /^FILE:\d: not valid YAML/],
    ["seed: 1\npolicy: re\u200bload", /^FILE:2: "re<U\+200B>load" holds an invisible character/],
    ["```yaml\nfaults: 1\n```", /^FILE:1: this is a Markdown fence/],
    ['{\n  // few\n  "faults": 1\n}', /^FILE:2: comments start with #/],
    ["# nothing", /^FILE:1: the file is empty/],
  ])("%j is refused with its line and cause", async (content, message) => {
    expect(await refusalOf(content)).toMatch(message);
  });

  const aliasBomb = Array.from({ length: 40 }, (_, n) => `k${n + 1}: &a${n + 1} [*a${n}, *a${n}]`).join("\n");
  it.each([
    ["size", `# ${"x".repeat(1 << 20)}`, /limit of 1,048,576 bytes/],
    ["flow nesting", `cells: ${"[".repeat(500_000)}`, /limit of 16 levels/],
    ["block nesting", `cells:\n${"- ".repeat(400_000)}x`, /limit of 16 levels/],
    ["list length", `cells: [${"a,".repeat(500_000)}]`, /limit of 10,000 items/],
    ["text length", `seed: ${"9".repeat(1_001)}`, /limit of 1,000 characters/],
    ["faults", "faults: 1e10", /limit of 1,000,000,000/],
    ["workers", "workers: 257", /limit of 256/],
    ["faults in a run", "faults-per-run: 101", /limit of 100/],
    [
      "listed faults",
      `list: [&run [${"x,".repeat(9000)}], ${"*run,".repeat(9000)}]`,
      /limit of 30,000 listed faults/,
    ],
    ["CPUs", "cpus: 99", /limit of 8/],
    ["aliases", `k0: &a0 x\n${aliasBomb}\ncells: *a40`, /^FILE:\d+: /],
  ])("past the limit on %s is refused within two seconds of CPU time", async (_, content, message) => {
    const before = process.cpuUsage();
    expect(await refusalOf(content)).toMatch(message);
    expect(process.cpuUsage(before).user).toBeLessThan(2_000_000);
  });

  it("gives settings or a one-line InputError, however it is mutated", async () => {
    const pieces = [
      ..."[]{}:,-?&*!|>'\"#%@`\t\n\0\ufeff",
      "!!binary ",
      "<<: ",
      "__proto__: ",
      "1e999",
      "&a ",
      "*a ",
      "---\n",
      "\\n",
    ];
    const edit = fc.record({
      at: fc.nat(),
      removed: fc.nat(12),
      inserted: fc.oneof(
        fc.constantFrom(...pieces).map((piece) => Buffer.from(piece)),
        fc.uint8Array({ maxLength: 3 }),
      ),
    });
    const samples = SHIPPED.map((path) => readFileSync(path, "utf8").replace(/^\s*#.*\n/gm, ""));
    const originals = [...samples, ...samples.map((text) => JSON.stringify(parse(text)))];
    let refused = 0;
    const property = fc.asyncProperty(
      fc.constantFrom(...originals),
      fc.array(edit, { minLength: 1, maxLength: 4 }),
      async (original, edits) => {
        const mutant = edits.reduce((bytes, { at, removed, inserted }) => {
          const start = at % (bytes.length + 1);
          return Buffer.concat([bytes.subarray(0, start), inserted, bytes.subarray(start + removed)]);
        }, Buffer.from(original));
        await settingsOf(mutant).catch((error: Error) => {
          if (!(error instanceof InputError)) throw error;
          expect(error.message).toContain(file);
          expect(error.message).not.toMatch(/\p{Cc}/u);
          refused++;
        });
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 1_500 });
    expect(refused).toBeGreaterThan(750);
  });
});

describe("the shipped campaigns", () => {
  const schema = JSON.parse(readFileSync(packagePath("campaigns/campaign.schema.json"), "utf8"));
  const suitsEditors = new Ajv().compile(schema);

  it("have in table1.yaml the defaults of every key", async () => {
    expect(await settingsOf(readFileSync(packagePath("campaigns/table1.yaml")))).toEqual(defaultSettings());
  });

  it("have a schema that is up to date; scripts/write-schema.ts renews it", () => {
    expect(schema).toEqual(campaignJsonSchema());
  });

  it.each(SHIPPED)("pass the editors' schema: %s", (path) => {
    expect(suitsEditors(parse(readFileSync(path, "utf8"))) || suitsEditors.errors).toBe(true);
  });

  it.each(["fualts: 1", "faults: -1", "policy: never", "kinds: { flip: 1 }", "list: [{ kind: word }]"])(
    "have a schema that marks %j in an editor",
    (text) => expect(suitsEditors(parse(text))).toBe(false),
  );
});
