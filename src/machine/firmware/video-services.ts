// `int 10h`: modes, the cursor and text.
import { BiosData } from "./bios-data.js";
import { type Caller, type Hardware, type Service, word } from "./hardware.js";
import { Place } from "./memory-map.js";
import { serveVbe } from "./vbe.js";
import { MODE_256_COLOURS, setPalette, setVgaMode, TEXT, VgaPort } from "./video-modes.js";

const { columns: COLUMNS, rows: ROWS } = TEXT;
const Crtc = { cursorShape: 0x0a, start: 0x0c, cursor: 0x0e } as const;
const [BELL, BACKSPACE, LINE_FEED, RETURN] = [7, 8, 10, 13];

interface Position {
  column: number;
  row: number;
}

/** One page of text. The guest can overwrite the data area, so each position is taken modulo the page. */
class TextPage {
  private readonly number: number;

  constructor(
    private readonly hardware: Hardware,
    number = hardware.read(BiosData.activePage, 1)[0],
  ) {
    this.number = number % TEXT.pages;
  }

  get cursor(): Position {
    const [column, row] = this.hardware.read(BiosData.cursors + 2 * this.number, 2);
    return { column, row };
  }

  set cursor(position: Position) {
    this.hardware.write(BiosData.cursors + 2 * this.number, [position.column, position.row]);
    if (this.hardware.read(BiosData.activePage, 1)[0] === this.number)
      setCrtcPair(this.hardware, Crtc.cursor, (this.addressOf(position) - Place.text) / 2);
  }

  addressOf({ column, row }: Position): number {
    return Place.text + this.number * TEXT.pageSize + ((2 * (row * COLUMNS + column)) % TEXT.pageSize);
  }

  show(): void {
    const { hardware, number, cursor } = this;
    hardware.write(BiosData.activePage, [number]);
    hardware.write(BiosData.pageStart, word(number * TEXT.pageSize));
    setCrtcPair(hardware, Crtc.start, (number * TEXT.pageSize) / 2);
    this.cursor = cursor;
  }

  /** Moves a window's text up by `lines`, or down if they are negative. 0 clears it. */
  scroll(from: Position, to: Position, lines: number, attribute: number): void {
    const width = Math.min(to.column + 1, COLUMNS) - from.column;
    const height = Math.min(to.row + 1, ROWS) - from.row;
    if (width <= 0) return;
    const blank = Buffer.alloc(2 * width, Uint8Array.of(TEXT.blank[0], attribute));
    const at = (line: number): number => this.addressOf({ column: from.column, row: from.row + line });
    const moved = Array.from({ length: Math.max(height, 0) }, (_, line) =>
      lines !== 0 && line + lines >= 0 && line + lines < height
        ? this.hardware.read(at(line + lines), 2 * width)
        : blank,
    );
    moved.forEach((cells, line) => this.hardware.write(at(line), cells));
  }

  /** `cell` is a character, and its attribute if that is to change. */
  type(cell: ArrayLike<number>): void {
    let { column, row } = this.cursor;
    if (cell[0] === BACKSPACE) column = Math.max(column - 1, 0);
    else if (cell[0] === RETURN) column = 0;
    else if (cell[0] === LINE_FEED) row++;
    else if (cell[0] !== BELL) this.hardware.write(this.addressOf({ column: column++, row }), cell);
    if (column >= COLUMNS) [column, row] = [0, row + 1];
    if (row >= ROWS)
      this.scroll({ column: 0, row: 0 }, { column: COLUMNS, row: (row = ROWS - 1) }, 1, TEXT.blank[1]);
    this.cursor = { column, row };
  }
}

function setCrtcPair(hardware: Hardware, index: number, value: number): void {
  hardware.output(VgaPort.crtc, 2, (value & 0xff00) | index);
  hardware.output(VgaPort.crtc, 2, ((value & 0xff) << 8) | (index + 1));
}

const pageOf = (caller: Caller): TextPage => new TextPage(caller.hardware, caller.get("bh"));
const positionIn = (value: number): Position => ({ column: value & 0xff, row: value >> 8 });

function setMode(caller: Caller): boolean {
  const mode = caller.get("al") & 0x7f;
  if (mode !== 2 && mode !== TEXT.mode && mode !== MODE_256_COLOURS) return false;
  setVgaMode(caller.hardware, mode === 2 ? TEXT.mode : mode, caller.get("al") < 0x80);
  return true;
}

/** Callers count the cursor's lines as if a character had 8. */
function shapeCursor(caller: Caller): void {
  const [first, last] = [caller.get("ch"), caller.get("cl")];
  const scaled = first < 8 && last < 8 ? ((2 * first + 1) << 8) | (2 * last) : caller.get("cx");
  caller.hardware.write(BiosData.cursorShape, [last, first]);
  setCrtcPair(caller.hardware, Crtc.cursorShape, scaled);
}

function tellCursor(caller: Caller): void {
  const { column, row } = pageOf(caller).cursor;
  caller.set({ dl: column, dh: row, cx: caller.hardware.read(BiosData.cursorShape, 2).readUInt16LE() });
}

function scroll(caller: Caller, direction: 1 | -1): void {
  const [from, to] = [positionIn(caller.get("cx")), positionIn(caller.get("dx"))];
  new TextPage(caller.hardware).scroll(from, to, direction * caller.get("al"), caller.get("bh"));
}

function readCell(caller: Caller): void {
  const page = pageOf(caller);
  caller.set({ ax: caller.hardware.read(page.addressOf(page.cursor), 2).readUInt16LE() });
}

function repeatCell(caller: Caller, cell: number[]): void {
  const page = pageOf(caller);
  const { column, row } = page.cursor;
  for (let done = 0; done < Math.min(caller.get("cx"), COLUMNS * ROWS); done++)
    caller.hardware.write(page.addressOf({ column: column + done, row }), cell);
}

function tellMode(caller: Caller): void {
  const [mode, columns] = caller.hardware.read(BiosData.videoMode, 2);
  caller.set({ al: mode, ah: columns, bh: caller.hardware.read(BiosData.activePage, 1)[0] });
}

function setColours(caller: Caller): boolean {
  const { hardware } = caller;
  const [kind, first] = [caller.get("al"), caller.get("bl")];
  if (kind === 0x10) setPalette(hardware, first, [caller.get("dh"), caller.get("ch"), caller.get("cl")]);
  if (kind === 0x12)
    setPalette(
      hardware,
      first,
      hardware.read(caller.address("es", "dx"), 3 * Math.min(caller.get("cx"), 256)),
    );
  return kind === 0x10 || kind === 0x12;
}

/** A string longer than a page is not offered, which bounds the work of one call. */
function writeString(caller: Caller): boolean {
  const [page, count] = [pageOf(caller), caller.get("cx")];
  if (count > COLUMNS * ROWS) return false;
  const [movesCursor, cellSize] = [(caller.get("al") & 1) !== 0, caller.get("al") & 2 ? 2 : 1];
  const bytes = caller.hardware.read(caller.address("es", "bp"), count * cellSize);
  const before = page.cursor;
  page.cursor = positionIn(caller.get("dx"));
  for (let at = 0; at < bytes.length; at += cellSize)
    page.type([bytes[at], cellSize === 2 ? bytes[at + 1] : caller.get("bl")]);
  if (!movesCursor) page.cursor = before;
  return true;
}

function always(work: (caller: Caller) => unknown): Service {
  return (caller) => {
    work(caller);
    return true;
  };
}

/** By AH. */
const SERVICES: Partial<Record<number, Service>> = {
  0x00: setMode,
  0x01: always(shapeCursor),
  0x02: always((caller) => (pageOf(caller).cursor = positionIn(caller.get("dx")))),
  0x03: always(tellCursor),
  0x05: always((caller) => new TextPage(caller.hardware, caller.get("al")).show()),
  0x06: always((caller) => scroll(caller, 1)),
  0x07: always((caller) => scroll(caller, -1)),
  0x08: always(readCell),
  0x09: always((caller) => repeatCell(caller, [caller.get("al"), caller.get("bl")])),
  0x0a: always((caller) => repeatCell(caller, [caller.get("al")])),
  0x0e: always((caller) => new TextPage(caller.hardware).type([caller.get("al")])),
  0x0f: always(tellMode),
  0x10: setColours,
  0x13: writeString,
  // The adapter is a VGA with a colour monitor.
  0x1a: always((caller) => caller.set({ al: 0x1a, bx: 8 })),
  0x4f: serveVbe,
};

export function serveVideo(caller: Caller): boolean {
  return SERVICES[caller.get("ah")]?.(caller) ?? false;
}
