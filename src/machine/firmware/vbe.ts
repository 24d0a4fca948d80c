// The VESA BIOS Extensions 2.0, `int 10h` with AH = 4Fh. Every mode has a linear framebuffer, and none has banks.
import { ByteWriter } from "../../binary/byte-writer.js";
import { LinearRegister, VIDEO_MEMORY_SIZE } from "../core-contract/protocol.js";
import { BiosData } from "./bios-data.js";
import type { Caller } from "./hardware.js";
import { Place } from "./memory-map.js";
import { ascii } from "./table-bytes.js";
import {
  colourFields,
  type LinearMode,
  linearRegister,
  MODE_256_COLOURS,
  pitchOf,
  setLinearMode,
  setLinearRegister,
  setPalette,
  setVgaMode,
  TEXT,
} from "./video-modes.js";

const [SUCCEEDED, FAILED, NOT_OFFERED] = [0x004f, 0x014f, 0x0100];
const [MODE_NUMBER, USES_FRAMEBUFFER, KEEPS_MEMORY] = [0x1ff, 0x4000, 0x8000];
const INFO_SIZE = 256;
/** Supported, with full information, in colour, graphic, unlike a VGA's, without banks, and linear. */
const ATTRIBUTES = 0xfb;
const Model = { palette: 4, direct: 6 } as const;

/** Each size's mode numbers for 8, 15, 16, 24 and 32 bits. Those up to 0x11b are VESA's own. */
const SIZES = [
  [640, 480, 0x101, 0x110, 0x111, 0x112, 0x142],
  [800, 600, 0x103, 0x113, 0x114, 0x115, 0x143],
  [1024, 768, 0x105, 0x116, 0x117, 0x118, 0x144],
  [1280, 1024, 0x107, 0x119, 0x11a, 0x11b, 0x145],
  [1280, 720, 0, 0, 0x18d, 0x18e, 0x18f],
  [1920, 1080, 0, 0, 0x190, 0x191, 0x192],
];
const MODES = new Map<number, LinearMode>(
  SIZES.flatMap(([width, height, ...numbers]) =>
    ([8, 15, 16, 24, 32] as const).map((depth, index) => [numbers[index], { width, height, depth }] as const),
  )
    .filter(([number]) => number !== 0)
    .sort(([left], [right]) => left - right),
);

/** The list of modes and the name lie in the caller's own buffer. */
function describeCard(caller: Caller): number {
  const [listOffset, nameOffset] = [34, 200];
  const pointer = (offset: number): number =>
    caller.segment("es") * 0x1_0000 + ((caller.get("di") + offset) & 0xffff);
  const out = new ByteWriter().bytes(ascii("VESA")).u16(0x200).u32(pointer(nameOffset)).u32(0);
  out
    .u32(pointer(listOffset))
    .u16(VIDEO_MEMORY_SIZE >> 16)
    .u16(0);
  while (out.length < listOffset) out.u32(pointer(nameOffset));
  for (const number of [...MODES.keys(), 0xffff]) out.u16(number);
  caller.hardware.write(
    caller.address("es", "di"),
    out.padTo(nameOffset).text("theseus-fi").padTo(INFO_SIZE).finish(),
  );
  return SUCCEEDED;
}

function describeMode(caller: Caller): number {
  const mode = MODES.get(caller.get("cx") & MODE_NUMBER);
  if (mode === undefined) return FAILED;
  const out = new ByteWriter().u16(ATTRIBUTES).padTo(16).u16(pitchOf(mode)).u16(mode.width).u16(mode.height);
  const sparePages = Math.floor(VIDEO_MEMORY_SIZE / (pitchOf(mode) * mode.height)) - 1;
  // A character's size, the planes, the depth, the banks, the model, a bank's size, the pages and a reserved 1.
  out.u8(8, 16, 1, mode.depth, 1, mode.depth === 8 ? Model.palette : Model.direct, 0, sparePages, 1);
  if (mode.depth !== 8) out.bytes(colourFields(mode).flat());
  if (mode.depth === 32) out.u8(8, 24);
  if (mode.depth === 15) out.u8(1, 15);
  caller.hardware.write(
    caller.address("es", "di"),
    out.padTo(40).u32(Place.framebuffer).padTo(INFO_SIZE).finish(),
  );
  return SUCCEEDED;
}

function setMode(caller: Caller): number {
  const [number, clears] = [caller.get("bx") & MODE_NUMBER, (caller.get("bx") & KEEPS_MEMORY) === 0];
  const mode = MODES.get(number);
  if (mode !== undefined) setLinearMode(caller.hardware, mode, clears);
  else if (number === TEXT.mode || number === MODE_256_COLOURS) setVgaMode(caller.hardware, number, clears);
  else return FAILED;
  return SUCCEEDED;
}

function tellMode(caller: Caller): number {
  const { Width, Height, Depth, Enable } = LinearRegister;
  const [width, height, depth, flags] = [Width, Height, Depth, Enable].map((name) =>
    linearRegister(caller.hardware, name),
  );
  const found = [...MODES].find(
    ([, mode]) => mode.width === width && mode.height === height && mode.depth === depth,
  );
  const isLinear = found !== undefined && (flags & 1) !== 0;
  caller.set({ bx: isLinear ? found[0] | USES_FRAMEBUFFER : caller.hardware.read(BiosData.videoMode, 1)[0] });
  return SUCCEEDED;
}

function moveDisplayStart(caller: Caller): number {
  const { hardware } = caller;
  if (caller.get("bl") === 1) {
    caller.set({
      cx: linearRegister(hardware, LinearRegister.Left),
      dx: linearRegister(hardware, LinearRegister.Top),
    });
  } else {
    setLinearRegister(hardware, LinearRegister.Left, caller.get("cx"));
    setLinearRegister(hardware, LinearRegister.Top, caller.get("dx"));
  }
  return SUCCEEDED;
}

function loadPalette(caller: Caller): number {
  const [first, count] = [caller.get("dx"), caller.get("cx")];
  if ((caller.get("bl") & 0x7f) !== 0 || first + count > 256) return FAILED;
  const entries = caller.hardware.read(caller.address("es", "di"), 4 * count);
  setPalette(
    caller.hardware,
    first,
    Array.from({ length: 3 * count }, (_, at) => entries[4 * Math.floor(at / 3) + 2 - (at % 3)]),
  );
  return SUCCEEDED;
}

const FUNCTIONS: Partial<Record<number, (caller: Caller) => number>> = {
  0: describeCard,
  1: describeMode,
  2: setMode,
  3: tellMode,
  7: moveDisplayStart,
  9: loadPalette,
};

/** The interface has its own way to say that a function is not offered. */
export function serveVbe(caller: Caller): boolean {
  caller.set({ ax: FUNCTIONS[caller.get("al")]?.(caller) ?? NOT_OFFERED });
  return true;
}
