// Draws what the display shows, from its registers and memory. Whatever they hold, the picture has a bounded size.
import type { Screen } from "../api.js";
import { DisplayBank, LinearRegister } from "../core-contract/protocol.js";
import { Place } from "../firmware/memory-map.js";
import { colourFields, type LinearMode, pitchOf } from "../firmware/video-modes.js";
import { CODE_PAGE, GLYPH_HEIGHT, GLYPH_WIDTH, glyphOf } from "./font.js";

const Crtc = {
  lastColumn: 1,
  overflow: 7,
  lastLine: 9,
  cursorTop: 10,
  cursorBottom: 11,
  start: 12,
  cursor: 14,
  lastScanLine: 18,
  offset: 19,
} as const;
const [ATTRIBUTE_MODE, BLINKS] = [0x10, 8];
const [MEMORY_MAP, IS_GRAPHIC] = [6, 1];
const CURSOR_OFF = 0x20;
const TEXT_CELLS = 0x4000;
const MAX_ROWS = 100;

function paint(width: number, height: number, colourAt: (x: number, y: number) => number): Screen {
  const pixels = new Uint32Array(width * height);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) pixels[y * width + x] = colourAt(x, y);
  return { width, height, pixels, text: null };
}

class Display {
  constructor(
    private readonly registers: Buffer,
    private readonly ram: Uint8Array,
    private readonly videoMemory: Uint8Array,
  ) {}

  draw(): Screen {
    if (this.linear(LinearRegister.Enable) & 1) return this.drawLinear();
    return this.registers[DisplayBank.Graphics + MEMORY_MAP] & IS_GRAPHIC
      ? this.draw256Colours()
      : this.drawText();
  }

  private linear(register: LinearRegister): number {
    return this.registers.readUInt16LE(DisplayBank.Linear + 2 * register);
  }

  private crtc(index: number): number {
    return this.registers[DisplayBank.Crtc + index];
  }

  private crtcPair(index: number): number {
    return this.registers.readUInt16BE(DisplayBank.Crtc + index);
  }

  private palette(): number[] {
    const level = (at: number): number => Math.round((this.registers[DisplayBank.Palette + at] * 255) / 63);
    return Array.from(
      { length: 256 },
      (_, index) => (level(3 * index) << 16) | (level(3 * index + 1) << 8) | level(3 * index + 2),
    );
  }

  /** Of characters, or in graphics of pixels. */
  private rows(): number {
    const overflow = this.crtc(Crtc.overflow);
    const scanLines = 1 + this.crtc(Crtc.lastScanLine) + ((overflow & 2) << 7) + ((overflow & 0x40) << 3);
    return Math.max(1, Math.floor(scanLines / ((this.crtc(Crtc.lastLine) & 31) + 1)));
  }

  private drawLinear(): Screen {
    const { Width, Height, Depth, VirtualWidth, Left, Top } = LinearRegister;
    const depth = (this.linear(Depth) || 8) as LinearMode["depth"];
    const mode = { width: this.linear(VirtualWidth), height: this.linear(Height), depth };
    const [pitch, size, fields, palette] = [
      pitchOf(mode),
      Math.ceil(depth / 8),
      colourFields(mode),
      this.palette(),
    ];
    const start = this.linear(Top) * pitch + this.linear(Left) * size;
    return paint(Math.max(this.linear(Width), 1), Math.max(mode.height, 1), (x, y) => {
      let pixel = 0;
      for (let byte = Math.min(size, 3) - 1; byte >= 0; byte--)
        pixel = (pixel << 8) | (this.videoMemory[start + y * pitch + x * size + byte] ?? 0);
      if (size !== 2) return size === 1 ? palette[pixel] : pixel;
      return fields.reduce(
        (rgb, [bits, at]) =>
          (rgb << 8) | Math.round((((pixel >> at) % (1 << bits)) * 255) / ((1 << bits) - 1)),
        0,
      );
    });
  }

  private draw256Colours(): Screen {
    const [start, pitch, palette] = [
      4 * this.crtcPair(Crtc.start),
      8 * this.crtc(Crtc.offset),
      this.palette(),
    ];
    const width = 4 * (this.crtc(Crtc.lastColumn) + 1);
    return paint(
      width,
      this.rows(),
      (x, y) => palette[this.ram[Place.window256Colours + ((start + y * pitch + x) & 0xffff)]],
    );
  }

  /** Blinking text and the cursor are shown lit. */
  private drawText(): Screen {
    const { registers, ram } = this;
    const [columns, rows] = [this.crtc(Crtc.lastColumn) + 1, Math.min(this.rows(), MAX_ROWS)];
    const cellAt = (column: number, row: number): number =>
      (this.crtcPair(Crtc.start) + 2 * row * this.crtc(Crtc.offset) + column) % TEXT_CELLS;
    const palette = this.palette();
    const colours = Array.from(
      { length: 16 },
      (_, index) => palette[registers[DisplayBank.Attribute + index] & 0x3f],
    );
    const backgrounds = registers[DisplayBank.Attribute + ATTRIBUTE_MODE] & BLINKS ? 7 : 15;
    const cursor = this.crtc(Crtc.cursorTop) & CURSOR_OFF ? -1 : this.crtcPair(Crtc.cursor);
    const [cursorTop, cursorBottom] = [Crtc.cursorTop, Crtc.cursorBottom].map(
      (index) => this.crtc(index) & 31,
    );
    const picture = paint(columns * GLYPH_WIDTH, rows * GLYPH_HEIGHT, (x, y) => {
      const [cell, line] = [
        cellAt(Math.floor(x / GLYPH_WIDTH), Math.floor(y / GLYPH_HEIGHT)),
        y % GLYPH_HEIGHT,
      ];
      const attribute = ram[Place.text + 2 * cell + 1];
      const isCursor = cell === cursor && line >= cursorTop && line <= cursorBottom;
      const isLit = isCursor || glyphOf(ram[Place.text + 2 * cell])[line * GLYPH_WIDTH + (x % GLYPH_WIDTH)];
      return colours[isLit ? attribute & 15 : (attribute >> 4) & backgrounds];
    });
    const text = Array.from({ length: rows }, (_, row) =>
      Array.from({ length: columns }, (_, column) => CODE_PAGE[ram[Place.text + 2 * cellAt(column, row)]])
        .join("")
        .trimEnd(),
    );
    return { ...picture, text };
  }
}

export function drawScreen(registers: Uint8Array, ram: Uint8Array, videoMemory: Uint8Array): Screen {
  return new Display(Buffer.from(registers), ram, videoMemory).draw();
}
