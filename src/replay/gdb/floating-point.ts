// GDB's x87 and SSE registers, as parts of the image that `fxsave64` stores.

export interface FloatingPointRegister {
  name: string;
  bits: number;
  type: string;
  read(state: Buffer): Buffer;
  write(state: Buffer, value: Buffer): void;
}

const OFFSETS = { status: 2, tags: 4, stack: 32, xmm: 160 };
const TAGS = { valid: 0, zero: 1, special: 2, empty: 3 };
const PHYSICAL_REGISTERS = [0, 1, 2, 3, 4, 5, 6, 7];

/** The ways to see an XMM register: GDB's usual name for each, its element and their number. */
const VIEWS = [
  ["v4_float", "ieee_single", 4],
  ["v2_double", "ieee_double", 2],
  ["v16_int8", "int8", 16],
  ["v8_int16", "int16", 8],
  ["v4_int32", "int32", 4],
  ["v2_int64", "int64", 2],
] as const;

export const FLOATING_POINT_TYPES = [
  ...VIEWS.map(([name, element, count]) => `<vector id="${name}" type="${element}" count="${count}"/>`),
  `<union id="vec128">`,
  ...VIEWS.map(([name]) => `<field name="${name}" type="${name}"/>`),
  `<field name="uint128" type="uint128"/></union>`,
].join("");

/** GDB has no register of less than four bytes here. */
function stored(name: string, offset: number, size: number, type = "int"): FloatingPointRegister {
  const width = Math.max(size, 4);
  return {
    name,
    bits: 8 * width,
    type,
    read: (state) => Buffer.concat([state.subarray(offset, offset + size)], width),
    write: (state, value) => void value.copy(state, offset, 0, size),
  };
}

function tagOf(state: Buffer, physical: number): number {
  if (((state[OFFSETS.tags] >> physical) & 1) === 0) return TAGS.empty;
  const top = state.readUInt16LE(OFFSETS.status) >> 11;
  const at = OFFSETS.stack + 16 * ((physical - top) & 7);
  const exponent = state.readUInt16LE(at + 8) & 0x7fff;
  if (exponent === 0) return state.readBigUInt64LE(at) === 0n ? TAGS.zero : TAGS.special;
  return exponent === 0x7fff || state[at + 7] < 0x80 ? TAGS.special : TAGS.valid;
}

/** The image has one bit for each register, and GDB wants two. */
const TAG_WORD: FloatingPointRegister = {
  name: "ftag",
  bits: 32,
  type: "int",
  read(state) {
    const word = PHYSICAL_REGISTERS.reduce(
      (tags, physical) => tags | (tagOf(state, physical) << (2 * physical)),
      0,
    );
    return Buffer.from([word & 0xff, word >> 8, 0, 0]);
  },
  write(state, value) {
    const occupied = PHYSICAL_REGISTERS.filter(
      (physical) => ((value.readUInt16LE() >> (2 * physical)) & 3) !== TAGS.empty,
    );
    state[OFFSETS.tags] = occupied.reduce((bits, physical) => bits | (1 << physical), 0);
  },
};

/** In 64-bit mode, GDB takes the two "segments" for the upper halves of the pointers. */
export const X87_REGISTERS = [
  ...PHYSICAL_REGISTERS.map((index) => stored(`st${index}`, OFFSETS.stack + 16 * index, 10, "i387_ext")),
  ...[stored("fctrl", 0, 2), stored("fstat", OFFSETS.status, 2), TAG_WORD],
  ...[stored("fiseg", 12, 4), stored("fioff", 8, 4), stored("foseg", 20, 4), stored("fooff", 16, 4)],
  stored("fop", 6, 2),
];

export const SSE_REGISTERS = [
  ...Array.from({ length: 16 }, (_, index) => stored(`xmm${index}`, OFFSETS.xmm + 16 * index, 16, "vec128")),
  stored("mxcsr", 24, 4),
];
