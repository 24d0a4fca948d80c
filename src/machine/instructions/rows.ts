// The instruction set of the machine's CPU, which has the features of QEMU's `qemu64`. The first row that matches
// wins, and bytes that match none are invalid. A row is "encoding | mnemonic operands | attributes".
//
// Encoding: an optional set of selecting prefixes (np, 66, f3, f2, each followed by a colon), the opcode (+r: with
// a register in its low bits), and then /digit for the reg field or =XX for the whole ModRM byte.
// Operands are in the notation of the opcode maps in Intel's and AMD's manuals, plus Z for a register in the
// opcode, A for the accumulator, U for an unsigned immediate and N for an r/m field that must be a register.
// Attributes: lock, ring0, d64 (64 bits by default), i64 (invalid in 64-bit mode), o64 (only there), byte,
// as=Operation where the mnemonic does not name it, and undefined=FLAGS for the flags that the manuals leave so.
//
// In the x87, MMX and SSE rows, a number after an operand is its width in bytes. P and Q are the reg and r/m fields
// as MMX registers, V and W the same as XMM registers, and ST and STi lie on the x87 stack. Their attributes are
// do=Action, lane=BYTES, pops=COUNT, register (no memory form), unaligned, and integer or decimal for memory's format.
import { hex, lines } from "./notation.js";
import { VECTOR_ROWS } from "./vector-rows.js";
import { X87_ROWS } from "./x87-rows.js";

const CONDITIONS = "o no b ae e ne be a s ns p np l ge le g".split(" ");

const ARITHMETIC = "add or adc sbb and sub xor cmp".split(" ").flatMap((name, digit) => {
  const flags = ["or", "and", "xor"].includes(name) ? "undefined=a" : "";
  const locked = name === "cmp" ? flags : `lock ${flags}`;
  return lines(`
    ${hex(digit * 8)}     | ${name} Eb,Gb | ${locked}
    ${hex(digit * 8 + 1)} | ${name} Ev,Gv | ${locked}
    ${hex(digit * 8 + 2)} | ${name} Gb,Eb | ${flags}
    ${hex(digit * 8 + 3)} | ${name} Gv,Ev | ${flags}
    ${hex(digit * 8 + 4)} | ${name} Ab,Ib | ${flags}
    ${hex(digit * 8 + 5)} | ${name} Av,Iz | ${flags}
    80 /${digit} | ${name} Eb,Ib | ${locked}
    81 /${digit} | ${name} Ev,Iz | ${locked}
    82 /${digit} | ${name} Eb,Ib | ${locked} i64
    83 /${digit} | ${name} Ev,Ib | ${locked}`);
});

const SHIFTS = "rol ror rcl rcr shl shr sal sar".split(" ").flatMap((name, digit) => {
  const flags = digit < 4 ? "" : "a";
  return lines(`
    c0 /${digit} | ${name} Eb,Ub | undefined=o${flags}
    c1 /${digit} | ${name} Ev,Ub | undefined=o${flags}
    d0 /${digit} | ${name} Eb,1  | undefined=${flags}
    d1 /${digit} | ${name} Ev,1  | undefined=${flags}
    d2 /${digit} | ${name} Eb,CL | undefined=o${flags}
    d3 /${digit} | ${name} Ev,CL | undefined=o${flags}`);
});

const CONDITIONALS = CONDITIONS.flatMap((name, code) =>
  lines(`
    ${hex(0x70 + code)}   | j${name} Jb       | d64 as=Jcc
    0f${hex(0x80 + code)} | j${name} Jz       | d64 as=Jcc
    0f${hex(0x40 + code)} | cmov${name} Gv,Ev | as=Cmov
    0f${hex(0x90 + code)} | set${name} Eb     | as=Set`),
);

const INTEGER = lines(`
  84      | test Eb,Gb      | undefined=a
  85      | test Ev,Gv      | undefined=a
  a8      | test Ab,Ib      | undefined=a
  a9      | test Av,Iz      | undefined=a
  f6 /0   | test Eb,Ib      | undefined=a
  f6 /1   | test Eb,Ib      | undefined=a
  f7 /0   | test Ev,Iz      | undefined=a
  f7 /1   | test Ev,Iz      | undefined=a
  f6 /2   | not Eb          | lock
  f7 /2   | not Ev          | lock
  f6 /3   | neg Eb          | lock
  f7 /3   | neg Ev          | lock
  f6 /4   | mul Eb          | undefined=szap
  f7 /4   | mul Ev          | undefined=szap
  f6 /5   | imul Eb         | undefined=szap
  f7 /5   | imul Ev         | undefined=szap
  f6 /6   | div Eb          | undefined=oszapc
  f7 /6   | div Ev          | undefined=oszapc
  f6 /7   | idiv Eb         | undefined=oszapc
  f7 /7   | idiv Ev         | undefined=oszapc
  69      | imul Gv,Ev,Iz   | undefined=szap as=ImulTruncated
  6b      | imul Gv,Ev,Ib   | undefined=szap as=ImulTruncated
  0faf    | imul Gv,Ev      | undefined=szap as=ImulTruncated
  40+r    | inc Zv          | i64
  48+r    | dec Zv          | i64
  fe /0   | inc Eb          | lock
  ff /0   | inc Ev          | lock
  fe /1   | dec Eb          | lock
  ff /1   | dec Ev          | lock
  0fa4    | shld Ev,Gv,Ub   | undefined=oa
  0fa5    | shld Ev,Gv,CL   | undefined=oa
  0fac    | shrd Ev,Gv,Ub   | undefined=oa
  0fad    | shrd Ev,Gv,CL   | undefined=oa
  0fa3    | bt Ev,Gv        | undefined=osap
  0fab    | bts Ev,Gv       | undefined=osap lock
  0fb3    | btr Ev,Gv       | undefined=osap lock
  0fbb    | btc Ev,Gv       | undefined=osap lock
  0fba /4 | bt Ev,Ub        | undefined=osap
  0fba /5 | bts Ev,Ub       | undefined=osap lock
  0fba /6 | btr Ev,Ub       | undefined=osap lock
  0fba /7 | btc Ev,Ub       | undefined=osap lock
  0fbc    | bsf Gv,Ev       | undefined=osapc
  0fbd    | bsr Gv,Ev       | undefined=osapc
  0fc8+r  | bswap Zv
  27      | daa             | i64 undefined=o
  2f      | das             | i64 undefined=o
  37      | aaa             | i64 undefined=oszp
  3f      | aas             | i64 undefined=oszp
  d4      | aam Ub          | i64 undefined=oac
  d5      | aad Ub          | i64 undefined=oac
  d6      | salc            | i64
  9e      | sahf
  9f      | lahf
  f5      | cmc
  f8      | clc
  f9      | stc
  fc      | cld
  fd      | std`);

const MOVES = lines(`
  88      | mov Eb,Gb
  89      | mov Ev,Gv
  8a      | mov Gb,Eb
  8b      | mov Gv,Ev
  a0      | mov Ab,Ob
  a1      | mov Av,Ov
  a2      | mov Ob,Ab
  a3      | mov Ov,Av
  b0+r    | mov Zb,Ib
  b8+r    | mov Zv,Iv
  c6 /0   | mov Eb,Ib
  c7 /0   | mov Ev,Iz
  np:0fc3 | movnti Mv,Gv    | as=Mov
  0fb6    | movzx Gv,Eb
  0fb7    | movzx Gv,Ew
  0fbe    | movsx Gv,Eb
  0fbf    | movsx Gv,Ew
  63      | movsxd Gv,Ed    | o64 as=Movsx
  8d      | lea Gv,M
  f3:90   | pause           | norexb
  90      | nop             | norexb
  90+r    | xchg Zv,Av
  86      | xchg Eb,Gb      | lock
  87      | xchg Ev,Gv      | lock
  0fc0    | xadd Eb,Gb      | lock
  0fc1    | xadd Ev,Gv      | lock
  0fb0    | cmpxchg Eb,Gb   | lock
  0fb1    | cmpxchg Ev,Gv   | lock
  0fc7 /1 | cmpxchg8b M     | lock
  98      | cbw
  99      | cwd
  d7      | xlat
  50+r    | push Zv         | d64
  68      | push Iz         | d64
  6a      | push Ib         | d64
  ff /6   | push Ev         | d64
  58+r    | pop Zv          | d64
  8f /0   | pop Ev          | d64
  60      | pusha           | i64
  61      | popa            | i64
  9c      | pushf           | d64
  9d      | popf            | d64
  c8      | enter Uw,Ub     | d64
  c9      | leave           | d64
  a4      | movs            | byte
  a5      | movs
  a6      | cmps            | byte
  a7      | cmps
  aa      | stos            | byte
  ab      | stos
  ac      | lods            | byte
  ad      | lods
  ae      | scas            | byte
  af      | scas
  62      | bound Gv,M      | i64
  0f0d    | prefetch M      | as=Nop
  ${[0, 1, 2, 3, 4, 5, 6, 7].map((low) => `0f${hex(0x18 + low)} | nop Ev`).join("\n")}
  np:0fae /5 | lfence N     | as=Nop
  np:0fae /6 | mfence N     | as=Nop
  np:0fae /7 | sfence N     | as=Nop
  np:0fae /7 | clflush M`);

const BRANCHES = lines(`
  eb      | jmp Jb          | d64
  e9      | jmp Jz          | d64
  ff /4   | jmp Ev          | d64
  e8      | call Jz         | d64
  ff /2   | call Ev         | d64
  c2      | ret Uw          | d64
  c3      | ret             | d64
  e0      | loopne Jb       | d64
  e1      | loope Jb        | d64
  e2      | loop Jb         | d64
  e3      | jrcxz Jb        | d64`);

const SYSTEM = lines(`
  ea       | jmp Iz,Uw      | i64 as=JmpFar
  ff /5    | jmp M          | as=JmpFar
  9a       | call Iz,Uw     | i64 as=CallFar
  ff /3    | call M         | as=CallFar
  ca       | retf Uw
  cb       | retf
  cf       | iret
  cc       | int3
  cd       | int Ub
  ce       | into           | i64
  f1       | int1
  0f05     | syscall
  0f07     | sysret
  0f34     | sysenter
  0f35     | sysexit
  ${[0, 1, 2, 3, 4, 5].map((digit) => `8c /${digit} | mov Ev | as=MovFromSegment`).join("\n")}
  ${[0, 2, 3, 4, 5].map((digit) => `8e /${digit} | mov Ev | as=MovToSegment`).join("\n")}
  ${["06", "0e", "16", "1e"].map((opcode) => `${opcode} | push | i64 as=PushSegment`).join("\n")}
  ${["07", "17", "1f"].map((opcode) => `${opcode} | pop | i64 as=PopSegment`).join("\n")}
  0fa0     | push           | d64 as=PushSegment
  0fa8     | push           | d64 as=PushSegment
  0fa1     | pop            | d64 as=PopSegment
  0fa9     | pop            | d64 as=PopSegment
  c4       | les Gv,M       | i64 as=LoadFarPointer
  c5       | lds Gv,M       | i64 as=LoadFarPointer
  0fb2     | lss Gv,M       | as=LoadFarPointer
  0fb4     | lfs Gv,M       | as=LoadFarPointer
  0fb5     | lgs Gv,M       | as=LoadFarPointer
  63       | arpl Ev,Gv     | i64
  0f00 /0  | sldt Ev
  0f00 /1  | str Ev
  0f00 /2  | lldt Ev        | ring0
  0f00 /3  | ltr Ev         | ring0
  0f00 /4  | verr Ev
  0f00 /5  | verw Ev
  0f01 /0  | sgdt M
  0f01 /1  | sidt M
  0f01 /2  | lgdt M         | ring0
  0f01 /3  | lidt M         | ring0
  0f01 /4  | smsw Ev
  0f01 /6  | lmsw Ev        | ring0
  0f01 /7  | invlpg M       | ring0 as=Nop
  0f01 =f8 | swapgs         | ring0 o64
  0f01 =f9 | rdtscp
  0f02     | lar Gv,Ew
  0f03     | lsl Gv,Ew
  0f06     | clts           | ring0
  0f08     | invd           | ring0 as=Nop
  0f09     | wbinvd         | ring0 as=Nop
  ${[0, 2, 3, 4].map((digit) => `0f20 /${digit} | mov R | ring0 control as=MovFromControl`).join("\n")}
  ${[0, 2, 3, 4].map((digit) => `0f22 /${digit} | mov R | ring0 control as=MovToControl`).join("\n")}
  0f21     | mov R          | ring0 norexr as=MovFromDebug
  0f23     | mov R          | ring0 norexr as=MovToDebug
  0f30     | wrmsr          | ring0
  0f31     | rdtsc
  0f32     | rdmsr          | ring0
  0f33     | rdpmc
  0fa2     | cpuid
  f4       | hlt            | ring0
  fa       | cli
  fb       | sti
  e4       | in Ab,Ub
  e5       | in Av,Ub
  ec       | in Ab,DX
  ed       | in Av,DX
  e6       | out Ub,Ab
  e7       | out Ub,Av
  ee       | out DX,Ab
  ef       | out DX,Av
  6c       | ins            | byte
  6d       | ins
  6e       | outs           | byte
  6f       | outs
  0f0b     | ud2            | as=Undefined
  0fb9     | ud1 Gv,Ev      | as=Undefined
  0fff     | ud0            | as=Undefined`);

export const ROWS: readonly string[] = [
  ...[ARITHMETIC, SHIFTS, CONDITIONALS, INTEGER, MOVES, BRANCHES, SYSTEM, X87_ROWS, VECTOR_ROWS].flat(),
];
