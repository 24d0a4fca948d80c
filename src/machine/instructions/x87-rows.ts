// The x87 rows of the instruction table. rows.ts explains the notation.
import { hex, lines } from "./notation.js";

/** By their digit. */
const ARITHMETIC = [
  ["add", "do=Add"],
  ["mul", "do=Multiply"],
  ["com", "do=Compare"],
  ["comp", "do=Compare pops=1"],
  ["sub", "do=Subtract"],
  ["subr", "do=SubtractReversed"],
  ["div", "do=Divide"],
  ["divr", "do=DivideReversed"],
].flatMap(([name, action], digit) => {
  // With ST(i) as the destination, an operation and its reverse swap their digits.
  const swapped = digit >= 4 ? digit ^ 1 : digit;
  const toOther = `
    dc /${swapped} | f${name} STi,ST  | ${action}
    de /${swapped} | f${name}p STi,ST | ${action} pops=1`;
  return lines(`
    d8 /${digit} | f${name} ST,M4  | ${action}
    dc /${digit} | f${name} ST,M8  | ${action}
    de /${digit} | fi${name} ST,M2 | ${action} integer
    da /${digit} | fi${name} ST,M4 | ${action} integer
    d8 /${digit} | f${name} ST,STi | ${action}
    ${name.startsWith("com") ? "" : toOther}`);
});

const CONDITIONAL_MOVES = ["b", "e", "be", "u"].flatMap((name, digit) => [
  `da /${digit} | fcmov${name} ST,STi  | do=MoveIf`,
  `db /${digit} | fcmovn${name} ST,STi | do=MoveIf`,
]);

const CONSTANTS = ["1", "l2t", "l2e", "pi", "lg2", "ln2", "z"].map(
  (name, index) => `d9 =${hex(0xe8 + index)} | fld${name} | do=LoadConstant`,
);

const OTHERS = lines(`
  d9 /0  | fld M4         | do=Load
  dd /0  | fld M8         | do=Load
  db /5  | fld M10        | do=Load
  d9 /0  | fld STi        | do=Load
  df /0  | fild M2        | do=Load integer
  db /0  | fild M4        | do=Load integer
  df /5  | fild M8        | do=Load integer
  df /4  | fbld M10       | do=Load decimal
  d9 /2  | fst M4         | do=Store
  dd /2  | fst M8         | do=Store
  dd /2  | fst STi        | do=Store
  d9 /3  | fstp M4        | do=Store pops=1
  dd /3  | fstp M8        | do=Store pops=1
  db /7  | fstp M10       | do=Store pops=1
  dd /3  | fstp STi       | do=Store pops=1
  df /2  | fist M2        | do=Store integer
  db /2  | fist M4        | do=Store integer
  df /3  | fistp M2       | do=Store integer pops=1
  db /3  | fistp M4       | do=Store integer pops=1
  df /7  | fistp M8       | do=Store integer pops=1
  df /1  | fisttp M2      | do=StoreTruncated integer pops=1
  db /1  | fisttp M4      | do=StoreTruncated integer pops=1
  dd /1  | fisttp M8      | do=StoreTruncated integer pops=1
  df /6  | fbstp M10      | do=Store decimal pops=1
  d9 /1  | fxch ST,STi    | do=Exchange
  dd /0  | ffree STi      | do=Free
  df /0  | ffreep STi     | do=Free pops=1
  d9 =f6 | fdecstp        | do=MoveTop
  d9 =f7 | fincstp        | do=MoveTop
  d9 =d0 | fnop           | do=Nothing
  de =d9 | fcompp ST,STi  | do=Compare pops=2
  dd /4  | fucom ST,STi   | do=CompareQuietly
  dd /5  | fucomp ST,STi  | do=CompareQuietly pops=1
  da =e9 | fucompp ST,STi | do=CompareQuietly pops=2
  db /6  | fcomi ST,STi   | do=CompareToFlags
  df /6  | fcomip ST,STi  | do=CompareToFlags pops=1
  db /5  | fucomi ST,STi  | do=CompareQuietlyToFlags
  df /5  | fucomip ST,STi | do=CompareQuietlyToFlags pops=1
  d9 =e4 | ftst           | do=CompareWithZero
  d9 =e5 | fxam           | do=Examine
  d9 =e0 | fchs           | do=Negate
  d9 =e1 | fabs           | do=Absolute
  d9 =fa | fsqrt          | do=SquareRoot
  d9 =fc | frndint        | do=RoundToInteger
  d9 =f4 | fxtract        | do=Extract
  d9 =fd | fscale         | do=Scale
  d9 =f8 | fprem          | do=Remainder
  d9 =f5 | fprem1         | do=NearestRemainder
  d9 =f0 | f2xm1          | do=PowerOfTwo
  d9 =f1 | fyl2x          | do=Logarithm pops=1
  d9 =f9 | fyl2xp1        | do=LogarithmOfOneMore pops=1
  d9 =fe | fsin           | do=Sine
  d9 =ff | fcos           | do=Cosine
  d9 =fb | fsincos        | do=SineAndCosine
  d9 =f2 | fptan          | do=Tangent
  d9 =f3 | fpatan         | do=Arctangent pops=1
  d9 /5  | fldcw M2       | do=LoadControl
  d9 /7  | fnstcw M2      | do=StoreControl
  dd /7  | fnstsw M2      | do=StoreStatus
  df =e0 | fnstsw A       | do=StoreStatus
  db =e2 | fnclex         | do=ClearExceptions
  db =e3 | fninit         | do=Initialise
  d9 /4  | fldenv M       | do=LoadEnvironment
  d9 /6  | fnstenv M      | do=StoreEnvironment
  dd /4  | frstor M       | do=Restore
  dd /6  | fnsave M       | do=Save
  db =e0 | fneni          | do=Obsolete
  db =e1 | fndisi         | do=Obsolete
  db =e4 | fnsetpm        | do=Obsolete
  np:0fae /0 | fxsave M   | do=SaveAll
  np:0fae /1 | fxrstor M  | do=RestoreAll`);

/** Second encodings, which the manuals leave out and the processors run. */
const ALIASES = lines(`
  dc /2 | fcom ST,STi  | do=Compare
  dc /3 | fcomp ST,STi | do=Compare pops=1
  de /2 | fcomp ST,STi | do=Compare pops=1
  dd /1 | fxch ST,STi  | do=Exchange
  df /1 | fxch ST,STi  | do=Exchange
  d9 /3 | fstpnce STi  | do=StoreUnlessEmpty pops=1
  df /2 | fstp STi     | do=Store pops=1
  df /3 | fstp STi     | do=Store pops=1`);

/** These raise #UD only while the unit is on, and #NM otherwise. */
const RESERVED = ["d9", "da", "db", "dd", "de", "df"].map((opcode) => `${opcode} | x87 E | do=Reserved`);

export const X87_ROWS: readonly string[] = [
  "9b | fwait",
  ...[ARITHMETIC, CONDITIONAL_MOVES, CONSTANTS, OTHERS, ALIASES, RESERVED]
    .flat()
    .map((row) => `${row} as=X87`),
];
