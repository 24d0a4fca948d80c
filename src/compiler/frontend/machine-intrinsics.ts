// The prelude's functions that stand for instructions. Encodings are from the Intel SDM, volume 2.
import type { BuiltinRoutine, FixedRegister, Operand } from "../ir.js";
import { reject } from "./diagnostics.js";
import type { Intrinsic, IntrinsicCall } from "./intrinsics.js";
import { NEVER, U16, U32, U64, U8, VOID, type IntegerType, type Type } from "./types.js";
import { constant, NOTHING, scalar, variable, type Value } from "./values.js";

type Inputs = Partial<Record<FixedRegister, Operand>>;

interface Effects {
  readonly outputs?: readonly FixedRegister[];
  readonly clobbers?: readonly FixedRegister[];
  readonly pure?: boolean;
}

function emit({ body }: IntrinsicCall, bytes: number[], inputs: Inputs, effects: Effects = {}): Operand[] {
  const outputs = (effects.outputs ?? []).map((register) => ({ register, result: body.code.newVariable() }));
  body.code.emit({
    op: "machine",
    bytes,
    inputs: Object.entries(inputs).map(([register, value]) => ({
      register: register as FixedRegister,
      value,
    })),
    outputs,
    clobbers: [...(effects.clobbers ?? [])],
    pure: effects.pure ?? false,
  });
  return outputs.map(({ result }) => variable(result));
}

/** Instructions with the arguments in the given registers, and any result in rax. */
function instruction(
  bytes: number[],
  parameters: Partial<Record<FixedRegister, Type>> = {},
  { result, ...effects }: Effects & { result?: IntegerType } = {},
): Intrinsic {
  const entries = Object.entries(parameters);
  const lower = (call: IntrinsicCall): Value => {
    const inputs = Object.fromEntries(
      entries.map(([register, type], index) => [register, call.word(index, type)]),
    );
    const [rax] = emit(call, bytes, inputs, { ...effects, outputs: result ? ["rax"] : [] });
    return result ? scalar(result, call.body.code.wrap(rax, result)) : NOTHING;
  };
  return [entries.length, lower];
}

function diverge({ body }: IntrinsicCall): Value {
  body.code.end({ op: "unreachable" });
  return { type: NEVER, words: [] };
}

function routine(name: BuiltinRoutine, parameters: readonly Type[], returns: boolean): [string, Intrinsic] {
  const lower = (call: IntrinsicCall): Value => {
    const args = parameters.map((type, index) => call.word(index, type));
    call.body.call({ kind: "builtin", routine: name }, args);
    return returns ? NOTHING : diverge(call);
  };
  return [name, [parameters.length, lower]];
}

/** An instruction that gives its result in edx:eax. */
function readPair(call: IntrinsicCall, bytes: number[], inputs: Inputs): Value {
  const { code } = call.body;
  const [low, high] = emit(call, bytes, inputs, { outputs: ["rax", "rdx"] });
  return scalar(U64, code.binary("or", code.binary("shl", high, constant(32)), low));
}

/** `mov` between rax and the control register that the first argument names. */
function moveControlRegister(call: IntrinsicCall, opcode: number): number[] {
  const index = call.constant(0);
  if (![0, 2, 3, 4].includes(index)) reject(call.node, "the control registers are 0, 2, 3 and 4");
  return [0x0f, opcode, 0xc0 | (index << 3)];
}

/** `mov` between rax and gs:[first argument]. */
function moveGs(call: IntrinsicCall, opcode: number): number[] {
  const offset = call.constant(0);
  if (offset < 0 || offset >= 2 ** 31) reject(call.node, "an offset from GS is below 2 GiB");
  return [0x65, 0x48, opcode, 0x04, 0x25, ...[0, 8, 16, 24].map((shift) => (offset >> shift) & 0xff)];
}

function readRax(bytes: (call: IntrinsicCall) => number[]): Intrinsic {
  return [1, (call) => scalar(U64, emit(call, bytes(call), {}, { outputs: ["rax"] })[0])];
}

function writeRax(bytes: (call: IntrinsicCall) => number[]): Intrinsic {
  const lower = (call: IntrinsicCall): Value => {
    emit(call, bytes(call), { rax: call.word(1) });
    return NOTHING;
  };
  return [2, lower];
}

function writeMsr(call: IntrinsicCall): Value {
  const [rcx, rax] = [call.word(0, U32), call.word(1)];
  emit(call, [0x0f, 0x30], { rcx, rax, rdx: call.body.code.binary("lshr", rax, constant(32)) });
  return NOTHING;
}

function softwareInterrupt(call: IntrinsicCall): Value {
  const bytes = [0xcd, call.constant(0, U8)];
  const inputs = { rax: call.word(1), rdi: call.word(2), rsi: call.word(3), rdx: call.word(4) };
  return scalar(U64, emit(call, bytes, inputs, { outputs: ["rax"] })[0]);
}

function trap(call: IntrinsicCall): Value {
  emit(call, [0x0f, 0x0b], {});
  return diverge(call);
}

const COPY: Effects = { clobbers: ["rdi", "rsi", "rcx"] };
const FILL: Effects = { clobbers: ["rdi", "rcx"] };

export const MACHINE_INTRINSICS: ReadonlyMap<string, Intrinsic> = new Map<string, Intrinsic>([
  ["compilerFence", instruction([])],
  ["lowestSetBit", instruction([0x48, 0x0f, 0xbc, 0xc0], { rax: U64 }, { result: U64, pure: true })], // bsf rax, rax
  ["highestSetBit", instruction([0x48, 0x0f, 0xbd, 0xc0], { rax: U64 }, { result: U64, pure: true })], // bsr rax, rax
  ["inByte", instruction([0xec], { rdx: U16 }, { result: U8 })],
  ["inDword", instruction([0xed], { rdx: U16 }, { result: U32 })],
  ["outByte", instruction([0xee], { rdx: U16, rax: U8 })],
  ["outDword", instruction([0xef], { rdx: U16, rax: U32 })],
  ["readControlRegister", readRax((call) => moveControlRegister(call, 0x20))],
  ["writeControlRegister", writeRax((call) => moveControlRegister(call, 0x22))],
  ["readMsr", [1, (call) => readPair(call, [0x0f, 0x32], { rcx: call.word(0, U32) })]],
  ["writeMsr", [2, writeMsr]],
  ["readFlags", instruction([0x9c, 0x58], {}, { result: U64 })], // pushfq; pop rax
  ["readTimestamp", [0, (call) => readPair(call, [0x0f, 0x31], {})]],
  ["readStackPointer", instruction([0x48, 0x89, 0xe0], {}, { result: U64 })], // mov rax, rsp
  ["readGs", readRax((call) => moveGs(call, 0x8b))],
  ["writeGs", writeRax((call) => moveGs(call, 0x89))],
  ["invalidatePage", instruction([0x0f, 0x01, 0x38], { rax: U64 })], // invlpg [rax]
  ["loadGdt", instruction([0x0f, 0x01, 0x10], { rax: U64 })], // lgdt [rax]
  ["loadIdt", instruction([0x0f, 0x01, 0x18], { rax: U64 })], // lidt [rax]
  ["loadTaskRegister", instruction([0x0f, 0x00, 0xd8], { rax: U16 })], // ltr ax
  ["disableInterrupts", instruction([0xfa])],
  ["enableInterrupts", instruction([0xfb])],
  ["halt", instruction([0xf4])],
  ["enableInterruptsAndHalt", instruction([0xfb, 0xf4])],
  ["spinHint", instruction([0xf3, 0x90])],
  ["clearDirectionFlag", instruction([0xfc])],
  ["trap", [0, trap]],
  ["softwareInterrupt", [5, softwareInterrupt]],
  ["repeatCopyBytes", instruction([0xf3, 0xa4], { rdi: U64, rsi: U64, rcx: U64 }, COPY)],
  ["repeatCopyWords", instruction([0xf3, 0x48, 0xa5], { rdi: U64, rsi: U64, rcx: U64 }, COPY)],
  ["repeatFillBytes", instruction([0xf3, 0xaa], { rdi: U64, rax: U8, rcx: U64 }, FILL)],
  ["repeatFillWords", instruction([0xf3, 0x48, 0xab], { rdi: U64, rax: U64, rcx: U64 }, FILL)],
  routine("switchContext", [U64, U64], true),
  routine("captureRegisters", [U64], true),
  routine("restoreRegisters", [U64], false),
  routine("runOnStack", [{ kind: "function", parameters: [U64], result: VOID }, U64, U64], false),
  routine("returnFromInterrupt", [U64], false),
]);
