/** The standard opcodes of a DWARF line program that move a row. */
export const LineOp = {
  extended: 0,
  copy: 1,
  advanceAddress: 2,
  advanceLine: 3,
  setFile: 4,
  setColumn: 5,
  constantAddAddress: 8,
  fixedAdvanceAddress: 9,
} as const;
export const ExtendedLineOp = { endSequence: 1, setAddress: 2 } as const;
