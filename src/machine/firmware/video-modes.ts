// Programs the display for text, for 256 colours, or for a linear framebuffer.
import { LinearRegister, Port, VIDEO_MEMORY_SIZE } from "../core-contract/protocol.js";
import { BiosData } from "./bios-data.js";
import { type Hardware, word } from "./hardware.js";
import { Place } from "./memory-map.js";

export const TEXT = {
  mode: 3,
  columns: 80,
  rows: 25,
  pageSize: 0x1000,
  pages: 8,
  blank: [0x20, 0x07],
} as const;
export const MODE_256_COLOURS = 0x13;
export const VgaPort = {
  attribute: Port.Vga,
  miscellaneous: Port.Vga + 2,
  sequencer: Port.Vga + 4,
  paletteMask: Port.Vga + 6,
  paletteIndex: Port.Vga + 8,
  palette: Port.Vga + 9,
  graphics: Port.Vga + 0xe,
  crtc: Port.Vga + 0x14,
  status: Port.Vga + 0x1a,
} as const;
const [LINEAR_ON, USES_FRAMEBUFFER, KEEPS_MEMORY] = [1, 0x40, 0x80];
const SHOWS_SCREEN = 0x20;

export interface LinearMode {
  readonly width: number;
  readonly height: number;
  readonly depth: 8 | 15 | 16 | 24 | 32;
}

/** The size and position of red, green and blue in a pixel. */
export function colourFields({ depth }: LinearMode): [size: number, position: number][] {
  const sizes = depth === 15 ? [5, 5, 5] : depth === 16 ? [5, 6, 5] : [8, 8, 8];
  return [
    [sizes[0], sizes[1] + sizes[2]],
    [sizes[1], sizes[2]],
    [sizes[2], 0],
  ];
}

export const pitchOf = ({ width, depth }: LinearMode): number => width * Math.ceil(depth / 8);

/** The mode nearest to what a kernel's header asks for, in which 0 means any. */
export function modeNear(width: number, height: number, depth: number): LinearMode {
  const fits =
    width >= 8 && height >= 1 && width <= 2560 && height <= 1600 && width * height * 4 <= VIDEO_MEMORY_SIZE;
  const size = fits ? { width: width & ~7, height } : { width: 1024, height: 768 };
  return { ...size, depth: depth === 15 || depth === 16 || depth === 24 ? depth : 32 };
}

const hex = (text: string): Buffer => Buffer.from(text.replaceAll(" ", ""), "hex");

/** The values that define the VGA's two modes, from register 0 up. */
const REGISTERS = {
  text: {
    miscellaneous: 0x67,
    sequencer: hex("03 00 03 00 02"),
    crtc: hex("5f 4f 50 82 55 81 bf 1f 00 4f 0d 0e 00 00 00 00 9c 8e 8f 28 1f 96 b9 a3 ff"),
    graphics: hex("00 00 00 00 00 10 0e 0f ff"),
    attribute: hex("00 01 02 03 04 05 14 07 38 39 3a 3b 3c 3d 3e 3f 0c 00 0f 08 00"),
  },
  colours: {
    miscellaneous: 0x63,
    sequencer: hex("03 01 0f 00 0e"),
    crtc: hex("5f 4f 50 82 54 80 bf 1f 00 41 00 00 00 00 00 00 9c 8e 8f 28 40 96 b9 a3 ff"),
    graphics: hex("00 00 00 00 00 40 05 0f ff"),
    attribute: hex("00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 0f 41 00 0f 00 00"),
  },
};

/** The EGA's 64 colours have a strong and a weak bit for each of red, green and blue. */
function egaColour(index: number): number[] {
  return [2, 1, 0].map((bit) => ((index >> bit) & 1) * 42 + ((index >> (bit + 3)) & 1) * 21);
}

/** The text colours, 16 greys, and then 24 hues at each of three saturations and three intensities. */
function defaultPalette(): number[] {
  const greys = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
  const ramps = [
    [0, 16, 31, 47, 63], [31, 39, 47, 55, 63], [45, 49, 54, 58, 63],
    [0, 7, 14, 21, 28], [14, 17, 21, 24, 28], [20, 22, 24, 26, 28],
    [0, 4, 8, 12, 16], [8, 10, 12, 14, 16], [11, 12, 13, 15, 16],
  ]; // prettier-ignore
  const step = (hue: number): number => Math.max(0, Math.min(hue % 24, 4, 16 - (hue % 24)));
  const hues = ramps.flatMap((ramp) =>
    Array.from({ length: 24 }, (_, hue) => [0, 16, 8].map((turn) => ramp[step(hue + turn)])).flat(),
  );
  const textColours = [...REGISTERS.text.attribute.subarray(0, 16)].flatMap(egaColour);
  return [
    ...textColours,
    ...greys.flatMap((grey) => [grey, grey, grey]),
    ...hues,
    ...Array<number>(24).fill(0),
  ];
}

const PALETTES = {
  text: Array.from({ length: 64 }, (_, index) => egaColour(index)).flat(),
  colours: defaultPalette(),
};

export function setLinearRegister(hardware: Hardware, register: LinearRegister, value: number): void {
  hardware.output(Port.LinearIndex, 2, register);
  hardware.output(Port.LinearIndex + 1, 2, value);
}

export function linearRegister(hardware: Hardware, register: LinearRegister): number {
  hardware.output(Port.LinearIndex, 2, register);
  return hardware.input(Port.LinearIndex + 1, 2);
}

export function setAttributeRegister(hardware: Hardware, index: number, value: number): void {
  hardware.input(VgaPort.status, 1);
  for (const byte of [index, value, SHOWS_SCREEN]) hardware.output(VgaPort.attribute, 1, byte);
}

export function setPalette(hardware: Hardware, first: number, levels: Iterable<number>): void {
  hardware.output(VgaPort.paletteIndex, 1, first);
  for (const level of levels) hardware.output(VgaPort.palette, 1, level);
}

function program(hardware: Hardware, kind: keyof typeof REGISTERS): void {
  const registers = REGISTERS[kind];
  setLinearRegister(hardware, LinearRegister.Enable, 0);
  hardware.output(VgaPort.miscellaneous, 1, registers.miscellaneous);
  for (const bank of ["sequencer", "crtc", "graphics"] as const)
    registers[bank].forEach((value, index) => hardware.output(VgaPort[bank], 2, (value << 8) | index));
  registers.attribute.forEach((value, index) => setAttributeRegister(hardware, index, value));
  hardware.output(VgaPort.paletteMask, 1, 0xff);
  setPalette(hardware, 0, PALETTES[kind]);
}

export function setVgaMode(
  hardware: Hardware,
  mode: typeof TEXT.mode | typeof MODE_256_COLOURS,
  clears: boolean,
): void {
  const isText = mode === TEXT.mode;
  program(hardware, isText ? "text" : "colours");
  const [pageStart, cursors] = [word(0), Array<number>(2 * TEXT.pages).fill(0)];
  const sizes = [...word(isText ? TEXT.columns : 40), ...word(TEXT.pageSize)];
  hardware.write(BiosData.videoMode, [
    mode,
    ...sizes,
    ...pageStart,
    ...cursors,
    7,
    6,
    0,
    ...word(VgaPort.crtc),
  ]);
  hardware.write(BiosData.lastRow, [TEXT.rows - 1, ...word(isText ? 16 : 8)]);
  if (!clears) return;
  if (isText)
    hardware.write(Place.text, Buffer.alloc(TEXT.pages * TEXT.pageSize, Uint8Array.from(TEXT.blank)));
  else hardware.write(Place.window256Colours, Buffer.alloc(1 << 16));
}

export function setLinearMode(
  hardware: Hardware,
  { width, height, depth }: LinearMode,
  clears: boolean,
): void {
  program(hardware, "colours");
  setLinearRegister(hardware, LinearRegister.Width, width);
  setLinearRegister(hardware, LinearRegister.Height, height);
  setLinearRegister(hardware, LinearRegister.Depth, depth);
  setLinearRegister(
    hardware,
    LinearRegister.Enable,
    LINEAR_ON | USES_FRAMEBUFFER | (clears ? 0 : KEEPS_MEMORY),
  );
}
