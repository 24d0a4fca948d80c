// The MMX and SSE rows of the instruction table. rows.ts explains the notation.
import { lines } from "./notation.js";

const columns = (text: string): string[][] => lines(text).map((line) => line.split(/\s+/));

/** Each has an MMX form, and an SSE form under prefix 66. */
const PACKED_INTEGERS = columns(`
  db pand      And                  8
  df pandn     AndNot               8
  eb por       Or                   8
  ef pxor      Xor                  8
  fc paddb     Add                  1
  fd paddw     Add                  2
  fe paddd     Add                  4
  d4 paddq     Add                  8
  f8 psubb     Subtract             1
  f9 psubw     Subtract             2
  fa psubd     Subtract             4
  fb psubq     Subtract             8
  ec paddsb    AddSigned            1
  ed paddsw    AddSigned            2
  dc paddusb   AddUnsigned          1
  dd paddusw   AddUnsigned          2
  e8 psubsb    SubtractSigned       1
  e9 psubsw    SubtractSigned       2
  d8 psubusb   SubtractUnsigned     1
  d9 psubusw   SubtractUnsigned     2
  74 pcmpeqb   Equal                1
  75 pcmpeqw   Equal                2
  76 pcmpeqd   Equal                4
  64 pcmpgtb   Greater              1
  65 pcmpgtw   Greater              2
  66 pcmpgtd   Greater              4
  da pminub    Minimum              1
  ea pminsw    Minimum              2
  de pmaxub    Maximum              1
  ee pmaxsw    Maximum              2
  e0 pavgb     Average              1
  e3 pavgw     Average              2
  d5 pmullw    MultiplyLow          2
  e5 pmulhw    MultiplyHigh         2
  e4 pmulhuw   MultiplyHighUnsigned 2
  f4 pmuludq   MultiplyWide         4
  f5 pmaddwd   MultiplyAndAdd       2
  f6 psadbw    SumDifferences       1
  f1 psllw     ShiftLeft            2
  f2 pslld     ShiftLeft            4
  f3 psllq     ShiftLeft            8
  d1 psrlw     ShiftRight           2
  d2 psrld     ShiftRight           4
  d3 psrlq     ShiftRight           8
  e1 psraw     ShiftRightSigned     2
  e2 psrad     ShiftRightSigned     4
  63 packsswb  PackSigned           2
  6b packssdw  PackSigned           4
  67 packuswb  PackUnsigned         2
  60 punpcklbw InterleaveLow        1
  61 punpcklwd InterleaveLow        2
  62 punpckldq InterleaveLow        4
  68 punpckhbw InterleaveHigh       1
  69 punpckhwd InterleaveHigh       2
  6a punpckhdq InterleaveHigh       4`).flatMap(([opcode, name, action, lane]) => {
  const does = `do=${action} lane=${lane}`;
  const rows = [
    `np:0f${opcode} | ${name} P,Q${action === "InterleaveLow" ? 4 : 8} | ${does}`,
    `66:0f${opcode} | ${name} V,W16 | ${does}`,
  ];
  if (!action.startsWith("Shift")) return rows;
  // The form with an immediate count has the same low digit in its opcode, and the high one in its reg field.
  const byImmediate = `0f7${opcode[1]} /${(parseInt(opcode[0], 16) - 12) * 2}`;
  return [
    ...rows,
    `np:${byImmediate} | ${name} Q8,Ub  | ${does} register`,
    `66:${byImmediate} | ${name} W16,Ub | ${does} register`,
  ];
});

/** A mnemonic's ending gives the prefix, the source and the lanes. */
const ENDINGS: Record<string, [string, string, number]> = {
  ps: ["np", "W16", 4],
  pd: ["66", "W16", 8],
  ss: ["f3", "W4", 4],
  sd: ["f2", "W8", 8],
};

const BY_ENDING = columns(`
  58 add    AddFloat       ps pd ss sd
  5c sub    SubtractFloat  ps pd ss sd
  59 mul    MultiplyFloat  ps pd ss sd
  5e div    DivideFloat    ps pd ss sd
  5d min    MinimumFloat   ps pd ss sd
  5f max    MaximumFloat   ps pd ss sd
  51 sqrt   SquareRoot     ps pd ss sd
  c2 cmp    CompareFloat   ps pd ss sd
  53 rcp    Reciprocal     ps ss
  52 rsqrt  ReciprocalRoot ps ss
  54 and    And            ps pd
  55 andn   AndNot         ps pd
  56 or     Or             ps pd
  57 xor    Xor            ps pd
  14 unpckl InterleaveLow  ps pd
  15 unpckh InterleaveHigh ps pd
  c6 shuf   ShuffleBoth    ps pd`).flatMap(([opcode, stem, action, ...endings]) =>
  endings.map((ending) => {
    const [prefix, source, lane] = ENDINGS[ending];
    const immediate = stem === "cmp" || stem === "shuf" ? ",Ub" : "";
    return `${prefix}:0f${opcode} | ${stem}${ending} V,${source}${immediate} | do=${action} lane=${lane}`;
  }),
);

const MOVES = lines(`
  np:0f28 | movaps V,W16   | do=Move
  66:0f28 | movapd V,W16   | do=Move
  66:0f6f | movdqa V,W16   | do=Move
  np:0f29 | movaps W16,V   | do=Move
  66:0f29 | movapd W16,V   | do=Move
  66:0f7f | movdqa W16,V   | do=Move
  np:0f10 | movups V,W16   | do=Move unaligned
  66:0f10 | movupd V,W16   | do=Move unaligned
  f3:0f6f | movdqu V,W16   | do=Move unaligned
  f2:0ff0 | lddqu V,M16    | do=Move unaligned
  np:0f11 | movups W16,V   | do=Move unaligned
  66:0f11 | movupd W16,V   | do=Move unaligned
  f3:0f7f | movdqu W16,V   | do=Move unaligned
  np:0f2b | movntps M16,V  | do=Move
  66:0f2b | movntpd M16,V  | do=Move
  66:0fe7 | movntdq M16,V  | do=Move
  np:0fe7 | movntq M8,P    | do=Move
  f3:0f10 | movss V,M4     | do=Move
  f3:0f10 | movss V,W4     | do=Merge register
  f3:0f11 | movss M4,V     | do=Move
  f3:0f11 | movss W4,V     | do=Merge register
  f2:0f10 | movsd V,M8     | do=Move
  f2:0f10 | movsd V,W8     | do=Merge register
  f2:0f11 | movsd M8,V     | do=Move
  f2:0f11 | movsd W8,V     | do=Merge register
  np:0f12 | movlps V,M8    | do=Merge
  66:0f12 | movlpd V,M8    | do=Merge
  np:0f13 | movlps M8,V    | do=Move
  66:0f13 | movlpd M8,V    | do=Move
  np:0f16 | movhps V,M8    | do=InterleaveLow lane=8
  66:0f16 | movhpd V,M8    | do=InterleaveLow lane=8
  np:0f17 | movhps M8,V    | do=MergeHigh
  66:0f17 | movhpd M8,V    | do=MergeHigh
  np:0f12 | movhlps V,W16  | do=MergeHigh register
  np:0f16 | movlhps V,W8   | do=InterleaveLow lane=8 register
  np:0f6e | movd P,Ey      | do=Move
  66:0f6e | movd V,Ey      | do=Move
  np:0f7e | movd Ey,P      | do=Move
  66:0f7e | movd Ey,V      | do=Move
  np:0f6f | movq P,Q8      | do=Move
  np:0f7f | movq Q8,P      | do=Move
  f3:0f7e | movq V,W8      | do=Move
  66:0fd6 | movq W8,V      | do=Move
  f3:0fd6 | movq2dq V,Q8   | do=Move register
  f2:0fd6 | movdq2q P,W8   | do=Move register
  f3:0f12 | movsldup V,W16 | do=DuplicateEven lane=4
  f2:0f12 | movddup V,W8   | do=DuplicateEven lane=8
  f3:0f16 | movshdup V,W16 | do=DuplicateOdd lane=4`);

const CONVERSIONS = lines(`
  np:0f5a | cvtps2pd V,W8    | do=ToOtherFloat lane=4
  66:0f5a | cvtpd2ps V,W16   | do=ToOtherFloat lane=8
  f3:0f5a | cvtss2sd V,W4    | do=ToOtherFloat lane=4
  f2:0f5a | cvtsd2ss V,W8    | do=ToOtherFloat lane=8
  np:0f2a | cvtpi2ps V,Q8    | do=FromInteger lane=4
  66:0f2a | cvtpi2pd V,Q8    | do=FromInteger lane=8
  f3:0f2a | cvtsi2ss V,Ey    | do=FromInteger lane=4
  f2:0f2a | cvtsi2sd V,Ey    | do=FromInteger lane=8
  np:0f5b | cvtdq2ps V,W16   | do=FromInteger lane=4
  f3:0fe6 | cvtdq2pd V,W8    | do=FromInteger lane=8
  np:0f2d | cvtps2pi P,W8    | do=ToInteger lane=4
  66:0f2d | cvtpd2pi P,W16   | do=ToInteger lane=8
  f3:0f2d | cvtss2si Gy,W4   | do=ToInteger lane=4
  f2:0f2d | cvtsd2si Gy,W8   | do=ToInteger lane=8
  66:0f5b | cvtps2dq V,W16   | do=ToInteger lane=4
  f2:0fe6 | cvtpd2dq V,W16   | do=ToInteger lane=8
  np:0f2c | cvttps2pi P,W8   | do=ToIntegerTruncated lane=4
  66:0f2c | cvttpd2pi P,W16  | do=ToIntegerTruncated lane=8
  f3:0f2c | cvttss2si Gy,W4  | do=ToIntegerTruncated lane=4
  f2:0f2c | cvttsd2si Gy,W8  | do=ToIntegerTruncated lane=8
  f3:0f5b | cvttps2dq V,W16  | do=ToIntegerTruncated lane=4
  66:0fe6 | cvttpd2dq V,W16  | do=ToIntegerTruncated lane=8`);

const OTHERS = lines(`
  np:0f2f    | comiss V,W4       | do=CompareToFlags lane=4
  66:0f2f    | comisd V,W8       | do=CompareToFlags lane=8
  np:0f2e    | ucomiss V,W4      | do=CompareQuietlyToFlags lane=4
  66:0f2e    | ucomisd V,W8      | do=CompareQuietlyToFlags lane=8
  f2:0fd0    | addsubps V,W16    | do=SubtractAndAdd lane=4
  66:0fd0    | addsubpd V,W16    | do=SubtractAndAdd lane=8
  f2:0f7c    | haddps V,W16      | do=AddPairs lane=4
  66:0f7c    | haddpd V,W16      | do=AddPairs lane=8
  f2:0f7d    | hsubps V,W16      | do=SubtractPairs lane=4
  66:0f7d    | hsubpd V,W16      | do=SubtractPairs lane=8
  66:0f6c    | punpcklqdq V,W16  | do=InterleaveLow lane=8
  66:0f6d    | punpckhqdq V,W16  | do=InterleaveHigh lane=8
  np:0f70    | pshufw P,Q8,Ub    | do=ShuffleLow
  66:0f70    | pshufd V,W16,Ub   | do=Shuffle
  f2:0f70    | pshuflw V,W16,Ub  | do=ShuffleLow
  f3:0f70    | pshufhw V,W16,Ub  | do=ShuffleHigh
  66:0f73 /7 | pslldq W16,Ub     | do=SlideUp register
  66:0f73 /3 | psrldq W16,Ub     | do=SlideDown register
  np:0fc4    | pinsrw P,E2,Ub    | do=Insert
  66:0fc4    | pinsrw V,E2,Ub    | do=Insert
  np:0fc5    | pextrw Gy,Q8,Ub   | do=Extract register
  66:0fc5    | pextrw Gy,W16,Ub  | do=Extract register
  np:0fd7    | pmovmskb Gy,Q8    | do=SignBits lane=1 register
  66:0fd7    | pmovmskb Gy,W16   | do=SignBits lane=1 register
  np:0f50    | movmskps Gy,W16   | do=SignBits lane=4 register
  66:0f50    | movmskpd Gy,W16   | do=SignBits lane=8 register
  np:0ff7    | maskmovq P,Q8     | do=StoreSelected register
  66:0ff7    | maskmovdqu V,W16  | do=StoreSelected register
  np:0fae /2 | ldmxcsr M4        | do=LoadControl
  np:0fae /3 | stmxcsr M4        | do=StoreControl
  np:0f77    | emms              | do=LeaveMmx`);

/** What names neither an XMM register nor MXCSR runs without CR4.OSFXSR. */
export const VECTOR_ROWS: readonly string[] = [PACKED_INTEGERS, BY_ENDING, MOVES, CONVERSIONS, OTHERS]
  .flat()
  .map((row) => `${row} as=${/[ ,][VW]|mxcsr/.test(row) ? "Sse" : "Mmx"}`);
