import { expect, it } from "vitest";
import { bootMachine } from "../../src/machine/index.js";
import { InputError } from "../../src/support/errors.js";
import { Random } from "./validation/support/random.js";
import { bytesOf, tinyImage } from "./tiny-guest.js";

const flatImage = () => Buffer.from(tinyImage(bytesOf("31c0 e6f4")));
const boot = (image: Uint8Array) => bootMachine(image, { memoryMiB: 2, name: "guest.bin" });

/** One segment, linked for 0xc0100000 and loaded at 0x100000, whose code exits with 9. */
function elfImage() {
  const image = Buffer.alloc(100);
  const words = (offset: number, values: number[]) =>
    values.forEach((value, index) => image.writeUInt32LE(value >>> 0, offset + index * 4));
  words(0, [0x464c_457f, 0x01_0101, 0, 0, 0x3_0002, 1, 0xc010_0060, 52, 0, 0, 0x20_0034, 1]);
  words(52, [1, 0, 0xc010_0000, 0x10_0000, 100, 200]);
  words(84, [0x1bad_b002, 0, -0x1bad_b002]);
  image.set(bytesOf("b009 e6f4"), 96);
  return image;
}

function withWord(offset: number, value: number, image = flatImage()) {
  image.writeUInt32LE(value, offset);
  return image;
}

it("boots an ELF file at its physical addresses", () => {
  expect(boot(elfImage()).run(10)).toEqual({ kind: "exit", value: 9 });
});

it("hands over the magic number, the memory size and the command line", () => {
  const machine = bootMachine(flatImage(), { memoryMiB: 16, name: "guest.bin", append: "fast é" });
  const info = Buffer.from(machine.readPhysical(Number(machine.register("rbx")), 20));
  expect(machine.register("rax")).toBe(0x2bad_b002n);
  expect(info.readUInt32LE(8)).toBe(15 * 1024 - 128);
  expect(Buffer.from(machine.readPhysical(info.readUInt32LE(16), 18)).toString()).toBe("guest.bin fast é\0");
});

it.each([
  ["wrong checksum", withWord(8, 1)],
  ["ends inside its header", flatImage().subarray(0, 20)],
  ["cut short", flatImage().subarray(0, 5000)],
  ["does not suit its load address", withWord(12, 0)],
  ["below its load address", withWord(20, 5)],
  ["below its load end", withWord(24, 5)],
  ["needs 4097 MiB", withWord(24, 0xffff_ffff)],
  ["entry point 0x5 lies outside", withWord(28, 5)],
  ["for another processor", withWord(16, 0x28_0002, elfImage())],
  ["segment 0 reaches past", withWord(56, 90, elfImage())],
])("refuses an image by name: %s", (reason, image) => {
  expect(() => boot(image)).toThrow(new RegExp(`^guest.bin is not a Multiboot 1 image.*${reason}`));
});

it("boots or refuses each of many mutated images, and never crashes", () => {
  const random = new Random("multiboot");
  const results = { booted: 0, refused: 0 };
  for (let round = 0; round < 300; round++) {
    const [image, headers] = round % 2 === 0 ? [flatImage(), 32] : [elfImage(), 96];
    for (let count = 1 + random.below(3); count > 0; count--)
      image[random.below(headers)] = random.pick([0, 0xff, random.below(256)]);
    try {
      boot(image.subarray(0, random.chance(0.1) ? random.below(image.length) : image.length)).run(5000);
      results.booted++;
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      results.refused++;
    }
  }
  expect(Math.min(results.booted, results.refused)).toBeGreaterThan(30);
});
