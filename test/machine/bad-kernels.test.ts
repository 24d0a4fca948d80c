import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { beforeAll, describe, expect, it } from "vitest";
import { loadKernel } from "../../src/machine/boot/load.js";
import type { LoadRequest } from "../../src/machine/boot/loading.js";
import { InputError } from "../../src/support/errors.js";
import { lacks, scratchFolders } from "../support/tools.js";
import { buildReporter, plainIso, type Protocol } from "./boot-kernels.js";
import { lacksNativeGcc } from "./validation/support/guests.js";
import { FULL, Random, TIME_LIMIT } from "./validation/support/random.js";

const newFolder = scratchFolders();
const RAM_SIZE = 4 << 20;
const PROTOCOLS = ["MULTIBOOT", "MULTIBOOT2", "PVH", "BZIMAGE"] as const;
const MENU = `set default=1 # a comment
function f { module2 /m "$1" \${default}; }
menuentry a { linux /k; initrd /m /m; }
menuentry 'b' --id=c { if [ ! -e /x -o "$y" != z ]; then multiboot2 /k a\\ b; f 1; else source /m; fi }`;

const load = (file: Uint8Array, more: Partial<LoadRequest> = {}) =>
  loadKernel({
    file: Buffer.from(file),
    name: "k",
    append: "",
    modules: [],
    ramSize: RAM_SIZE,
    asGrub: false,
    ...more,
  });

describe.skipIf(lacksNativeGcc() || lacks("xorriso"))("a bad kernel", () => {
  const kernels = {} as Record<Protocol | "ISO", Buffer>;

  /** The ISO, with other text in its grub.cfg. */
  function withMenu(menu: string | Buffer, iso = kernels.ISO) {
    const copy = Buffer.from(iso);
    copy.set(Buffer.concat([Buffer.from(menu), Buffer.alloc(1000, " ")], 1000), iso.indexOf(MENU));
    return copy;
  }

  function changed(protocol: Protocol, find: number, offset: number, value: number) {
    const copy = Buffer.from(kernels[protocol]);
    copy.writeUInt32LE(value, copy.indexOf(new Uint8Array(Uint32Array.of(find).buffer)) + offset);
    return copy;
  }

  const files = () => ({ "boot/grub/grub.cfg": MENU.padEnd(1000), k: kernels.MULTIBOOT2, m: "module" });

  beforeAll(() => {
    for (const protocol of PROTOCOLS) kernels[protocol] = readFileSync(buildReporter(newFolder(), protocol));
    kernels.ISO = plainIso(newFolder(), files());
  });

  const [HDRS, MAGIC_2] = [0x5372_6448, 0xe852_50d6];
  it.each<[string, () => unknown]>([
    ["k is not a Multiboot 1 image, a Multiboot 2 image, a bzImage", () => load(new Uint8Array(0))],
    ["k cannot be unpacked: unexpected end", () => load(gzipSync(kernels.PVH).subarray(0, 100))],
    ["no PVH note", () => load(changed("PVH", 0x006e_6558, 0, 0))],
    ["segment 0 reaches past the end", () => load(kernels.PVH.subarray(0, 500))],
    [
      "needs 5 MiB of memory, and the machine has 4",
      () => load(kernels.PVH, { initrd: new Uint8Array(3 << 20) }),
    ],
    ["Multiboot 2 image.*wrong checksum", () => load(changed("MULTIBOOT2", MAGIC_2, 12, 0))],
    ["requires information of type 99", () => load(changed("MULTIBOOT2", MAGIC_2, 24, 99))],
    ["requires the tag 99", () => load(changed("MULTIBOOT2", MAGIC_2, 32, 99))],
    ["has a wrong size", () => load(changed("MULTIBOOT2", MAGIC_2, 20, 0))],
    ["ends inside its section table", () => load(kernels.MULTIBOOT2.subarray(0, -1))],
    ["bzImage.*cut short", () => load(kernels.BZIMAGE.subarray(0, 2000))],
    ["older than 2.02", () => load(changed("BZIMAGE", HDRS, 4, 0x200))],
    ["at most 255 bytes", () => load(kernels.BZIMAGE, { append: "x".repeat(256) })],
    ["no modules", () => load(kernels.BZIMAGE, { modules: [{ bytes: kernels.PVH, commandLine: "" }] })],
    [
      "the limit is 4096",
      () => load(kernels.MULTIBOOT, { modules: Array(4097).fill({ bytes: kernels.PVH, commandLine: "" }) }),
    ],
    ["GRUB ISO.*cut short", () => load(kernels.ISO.subarray(0, 40_000))],
    ["no file /boot/grub/grub.cfg", () => load(plainIso(newFolder(), { k: "" }))],
    ["no file /missing", () => load(withMenu("multiboot /missing"))],
    ["/m in k is not a bzImage", () => load(withMenu("linux /m"))],
    ["loads no kernel", () => load(withMenu("menuentry a { echo; }"))],
    ['grub.cfg:2: the command "chainloader"', () => load(withMenu("\nchainloader +1"))],
    ['grub.cfg:1: "}" never comes', () => load(withMenu("menuentry a {\n\n"))],
    ["grub.cfg:3: .* never closed", () => load(withMenu("\n\necho 'a"))],
    ["nested more than 32 deep", () => load(withMenu("a { ".repeat(40)))],
    ["more than 16 deep", () => load(withMenu("configfile /boot/grub/grub.cfg"))],
    ["longer than 8192", () => load(withMenu(`a=x\n${"a=$a$a\n".repeat(40)}`))],
    [
      "more than 100000 commands",
      () =>
        load(
          withMenu(
            [..."abcdefgh"]
              .map((name, at) => `function ${name} { ${`${"bcdefghi"[at]};`.repeat(9)} }\n`)
              .join("") + "a",
          ),
        ),
    ],
  ])("is refused with its cause: %s", (cause, attempt) => {
    expect(attempt).toThrow(InputError);
    expect(attempt).toThrow(new RegExp(cause));
  });

  it("is not one on an ISO without Rock Ridge names", () => {
    expect(load(plainIso(newFolder(), files(), "-rockridge", "off"))).toEqual(load(kernels.ISO));
  });

  it.each([...PROTOCOLS, "ISO", "grub.cfg"] as const)(
    "made by mutating %s is loaded within memory, or refused",
    (format) => {
      const random = new Random(`mutate ${format}`);
      const original = format === "grub.cfg" ? Buffer.from(MENU) : kernels[format];
      const places = [...original.keys()].filter((at) => original[at] !== 0 || original[at - 1] > 0);
      const results = { loaded: 0, refused: 0 };
      for (let round = 0; round < (FULL ? 50_000 : 1000); round++) {
        let file = Buffer.from(original);
        for (let count = 1 + random.below(format === "grub.cfg" ? 3 : 30); count > 0; count--)
          file[random.pick(places)] = random.pick([
            0,
            0xff,
            random.below(256),
            original[random.pick(places)],
          ]);
        if (random.chance(0.1)) file = file.subarray(0, random.below(file.length));
        let segments;
        try {
          ({ segments } = load(format === "grub.cfg" ? withMenu(file) : file, {
            initrd: original.subarray(0, 9),
          }));
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          results.refused++;
          continue;
        }
        expect(
          segments.every(
            ({ address, bytes, size = bytes.length }) => address >= 0 && address + size <= RAM_SIZE,
          ),
        ).toBe(true);
        results.loaded++;
      }
      expect(Math.min(results.loaded, results.refused)).toBeGreaterThan(50);
    },
    TIME_LIMIT,
  );
});
