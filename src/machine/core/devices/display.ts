// The display's registers: a VGA's, and those of the Bochs extension that sets a linear mode. They only hold
// values. The host draws the screen from them when it is asked to.
import { DisplayBank, LinearRegister, Port, VIDEO_MEMORY_SIZE } from "../../core-contract/protocol";
import { raiseUnsupportedPort } from "../cpu/faults";
import { clearFramebuffer } from "./framebuffer";
import { DISPLAY_STATE } from "./places";

export const VGA_PORT_COUNT: u32 = 32;
const PALETTE_SIZE: u32 = 768;
const LINEAR_VERSION: u32 = 0xb0c5;
const MAX_WIDTH: u32 = 2560;
const MAX_HEIGHT: u32 = 1600;
const LINEAR_ON: u32 = 1;
const SHOWS_LIMITS: u32 = 2;
const KEEPS_MEMORY: u32 = 0x80;
const GRAPHICS_MODE_REGISTER: u32 = 5;
const MEMORY_MAP_REGISTER: u32 = 6;
const HAS_256_COLOURS: u32 = 0x40;
const IN_RETRACE: u8 = 9;

/** Offsets from port 0x3c0. */
enum Register {
  Attribute = 0x00,
  AttributeData = 0x01,
  Miscellaneous = 0x02,
  Sequencer = 0x04,
  PaletteMask = 0x06,
  PaletteReadIndex = 0x07,
  PaletteWriteIndex = 0x08,
  PaletteData = 0x09,
  MiscellaneousRead = 0x0c,
  Graphics = 0x0e,
  Crtc = 0x14,
  Status = 0x1a,
}

/** Follows the banks. */
@unmanaged
class Display {
  paletteRead: u16;
  paletteWrite: u16;
  linearIndex: u16;
  attributeIndex: u8;
  sequencerIndex: u8;
  graphicsIndex: u8;
  crtcIndex: u8;
  miscellaneous: u8;
  paletteMask: u8;
  status: u8;
  writesAttributeNext: bool;
}

const display = changetype<Display>(DISPLAY_STATE + DisplayBank.End);

function stored(bank: DisplayBank, index: u32): u32 {
  return load<u8>(bank + index, DISPLAY_STATE);
}

function readIndexed(bank: DisplayBank, index: u32): u32 {
  return index < 32 ? stored(bank, index) : 0xff;
}

function writeIndexed(bank: DisplayBank, index: u32, byte: u32): void {
  if (index < 32) store<u8>(bank + index, byte, DISPLAY_STATE);
}

export function readVga(register: Register): u32 {
  switch (register) {
    case Register.Attribute:
      return display.attributeIndex;
    case Register.AttributeData:
      return stored(DisplayBank.Attribute, display.attributeIndex & 31);
    case Register.Sequencer:
      return display.sequencerIndex;
    case Register.Sequencer + 1:
      return readIndexed(DisplayBank.Sequencer, display.sequencerIndex);
    case Register.PaletteMask:
      return display.paletteMask;
    case Register.PaletteWriteIndex:
      return display.paletteWrite / 3;
    case Register.PaletteData: {
      const index = u32(display.paletteRead);
      display.paletteRead = u16((index + 1) % PALETTE_SIZE);
      return stored(DisplayBank.Palette, index);
    }
    case Register.MiscellaneousRead:
      return display.miscellaneous;
    case Register.Graphics:
      return display.graphicsIndex;
    case Register.Graphics + 1:
      return readIndexed(DisplayBank.Graphics, display.graphicsIndex);
    case Register.Crtc:
      return display.crtcIndex;
    case Register.Crtc + 1:
      return readIndexed(DisplayBank.Crtc, display.crtcIndex);
    case Register.Status:
      // A retrace begins or ends with each look, so that no guest waits for one.
      display.writesAttributeNext = false;
      return (display.status ^= IN_RETRACE);
    default:
      return 0;
  }
}

function writeAttribute(byte: u32): void {
  if (display.writesAttributeNext) writeIndexed(DisplayBank.Attribute, display.attributeIndex & 31, byte);
  else display.attributeIndex = u8(byte & 0x3f);
  display.writesAttributeNext = !display.writesAttributeNext;
}

/** The VGA's window is plain RAM, which is right for text and for 256 colours, but not for four planes. */
function writeGraphics(byte: u32): void {
  const startsGraphics = display.graphicsIndex == MEMORY_MAP_REGISTER && (byte & 1) != 0;
  if (startsGraphics && !(stored(DisplayBank.Graphics, GRAPHICS_MODE_REGISTER) & HAS_256_COLOURS))
    raiseUnsupportedPort(Port.Vga + Register.Graphics + 1);
  else writeIndexed(DisplayBank.Graphics, display.graphicsIndex, byte);
}

export function writeVga(register: Register, byte: u32): void {
  if (register == Register.Attribute) writeAttribute(byte);
  else if (register == Register.Miscellaneous) display.miscellaneous = u8(byte);
  else if (register == Register.Sequencer) display.sequencerIndex = u8(byte);
  else if (register == Register.Sequencer + 1)
    writeIndexed(DisplayBank.Sequencer, display.sequencerIndex, byte);
  else if (register == Register.PaletteMask) display.paletteMask = u8(byte);
  else if (register == Register.PaletteReadIndex) display.paletteRead = u16(byte * 3);
  else if (register == Register.PaletteWriteIndex) display.paletteWrite = u16(byte * 3);
  else if (register == Register.Graphics) display.graphicsIndex = u8(byte);
  else if (register == Register.Graphics + 1) writeGraphics(byte);
  else if (register == Register.Crtc) display.crtcIndex = u8(byte);
  else if (register == Register.Crtc + 1) writeIndexed(DisplayBank.Crtc, display.crtcIndex, byte);
  else if (register == Register.PaletteData) {
    store<u8>(DisplayBank.Palette + display.paletteWrite, byte & 0x3f, DISPLAY_STATE);
    display.paletteWrite = u16((u32(display.paletteWrite) + 1) % PALETTE_SIZE);
  }
}

function linear(register: LinearRegister): u32 {
  return load<u16>(DisplayBank.Linear + register * 2, DISPLAY_STATE);
}

function setLinear(register: LinearRegister, value: u32): void {
  store<u16>(DisplayBank.Linear + register * 2, value, DISPLAY_STATE);
}

function bytesInRow(): u32 {
  return linear(LinearRegister.VirtualWidth) * ((linear(LinearRegister.Depth) + 7) >> 3);
}

export function readLinear(port: u32): u32 {
  const register = i32(display.linearIndex);
  if (port == Port.LinearIndex) return register;
  if (linear(LinearRegister.Enable) & SHOWS_LIMITS && u32(register - LinearRegister.Width) < 3)
    return register == LinearRegister.Width ? MAX_WIDTH : register == LinearRegister.Height ? MAX_HEIGHT : 32;
  if (register == LinearRegister.Version) return linear(register) != 0 ? linear(register) : LINEAR_VERSION;
  if (register == LinearRegister.MemorySize) return VIDEO_MEMORY_SIZE >> 16;
  if (register == LinearRegister.VirtualHeight && bytesInRow() != 0)
    return min<u32>(VIDEO_MEMORY_SIZE / bytesInRow(), 0xffff);
  return register < LinearRegister.MemorySize ? linear(register) : 0;
}

function switchOn(flags: u32): void {
  setLinear(LinearRegister.VirtualWidth, linear(LinearRegister.Width));
  setLinear(LinearRegister.Left, 0);
  setLinear(LinearRegister.Top, 0);
  if (!(flags & KEEPS_MEMORY)) clearFramebuffer();
}

function accepts(register: LinearRegister, value: u32): bool {
  if (register == LinearRegister.Version) return value - (LINEAR_VERSION & ~15) <= (LINEAR_VERSION & 15);
  if (register == LinearRegister.Width) return value <= MAX_WIDTH;
  if (register == LinearRegister.Height) return value <= MAX_HEIGHT;
  if (register == LinearRegister.Depth) return value == 15 || (value % 8 == 0 && value <= 32);
  return register < LinearRegister.MemorySize;
}

export function writeLinear(port: u32, value: u32): void {
  const register = i32(display.linearIndex);
  if (port == Port.LinearIndex) display.linearIndex = u16(value);
  if (port == Port.LinearIndex || !accepts(register, value)) return;
  if (register == LinearRegister.Bank && value != 0) return raiseUnsupportedPort(port);
  if (register == LinearRegister.Enable && value & ~linear(register) & LINEAR_ON) switchOn(value);
  setLinear(register, value);
}
