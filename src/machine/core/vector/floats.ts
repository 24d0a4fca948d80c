// SSE's operations on floating-point numbers, lane by lane.
import { RegisterFile, VectorAction } from "../../core-contract/encoding";
import { loadSized, signExtend, storeSized } from "../cpu/bits";
import { CR4_OSXMMEXCPT } from "../cpu/control";
import { raise, Vector } from "../cpu/faults";
import { setArithmeticFlags } from "../cpu/flags";
import { Instruction } from "../cpu/instruction";
import { pack, precisionOf, roundToSize, unpack } from "../float/formats";
import {
  add,
  compare,
  divide,
  flagsOfOrder,
  multiply,
  noteDenormals,
  Order,
  passesNan,
  takeRoot,
} from "../float/operations";
import { environment, Exception, Real, REAL_SIZE, Rounding } from "../float/real";
import { toInteger } from "../float/rounding";
import { cpu } from "../state";
import { fpu } from "../x87/state";
import { estimateReciprocal } from "./estimates";

const READS_DENORMALS_AS_ZERO: u32 = 1 << 6;
const FLUSHES_TO_ZERO: u32 = 1 << 15;

/** The two operands, and then the result. */
const LEFT = memory.data(48, 16);
const RIGHT = LEFT + 16;
const RESULT = LEFT + 32;
const x = changetype<Real>(memory.data(REAL_SIZE, 8));
const y = changetype<Real>(memory.data(REAL_SIZE, 8));

/** The predicates are equal, less, less or equal and unordered, and then their opposites. */
function satisfies(predicate: u32): bool {
  const relation = predicate & 3;
  const order = compare(x, y, relation == 0 || relation == 3);
  const holds =
    relation == 2 ? order <= Order.Equal : order == (relation == 3 ? Order.Unordered : 1 - relation);
  return holds != ((predicate & 4) != 0);
}

function combineLane(insn: Instruction, action: VectorAction, left: u64, right: u64, size: u32): u64 {
  unpack(x, left, size);
  unpack(y, right, size);
  switch (action) {
    case VectorAction.MinimumFloat:
    case VectorAction.MaximumFloat: {
      const wanted = action == VectorAction.MinimumFloat ? Order.Less : Order.Greater;
      return pack(compare(x, y, false) == wanted ? x : y, size);
    }
    case VectorAction.CompareFloat:
      return -u64(satisfies(u32(insn.immediate)));
    case VectorAction.CompareToFlags:
    case VectorAction.CompareQuietlyToFlags:
      setArithmeticFlags(flagsOfOrder(compare(x, y, action == VectorAction.CompareQuietlyToFlags)));
      return left;
    case VectorAction.Reciprocal:
    case VectorAction.ReciprocalRoot:
      return estimateReciprocal(u32(right), action == VectorAction.ReciprocalRoot);
    case VectorAction.SquareRoot:
      x.copy(y);
      takeRoot(x);
      break;
    case VectorAction.MultiplyFloat:
      multiply(x, y);
      break;
    case VectorAction.DivideFloat:
      divide(x, y, precisionOf(size));
      break;
    default:
      add(x, y, action == VectorAction.SubtractFloat || action == VectorAction.SubtractPairs);
  }
  roundToSize(x, size);
  return pack(x, size);
}

function combineLanes(insn: Instruction, action: VectorAction, size: u32): void {
  const inPairs = action == VectorAction.AddPairs || action == VectorAction.SubtractPairs;
  for (let offset: u32 = 0; offset < insn.sourceSize; offset += size) {
    const left = loadSized(LEFT + (inPairs ? offset * 2 : offset), size);
    const right = loadSized(inPairs ? LEFT + offset * 2 + size : RIGHT + offset, size);
    const subtracts = action == VectorAction.SubtractAndAdd && !(offset & size);
    storeSized(
      RESULT + offset,
      size,
      combineLane(insn, subtracts ? VectorAction.SubtractFloat : action, left, right, size),
    );
  }
}

function convertLane(action: VectorAction, bits: u64, from: u32, to: u32): u64 {
  if (action == VectorAction.FromInteger) x.setInteger(signExtend(bits, from));
  else unpack(x, bits, from);
  if (action >= VectorAction.ToInteger) return toInteger(x, to);
  passesNan(x, x);
  noteDenormals(x, x);
  roundToSize(x, to);
  return pack(x, to);
}

/** `size` is that of the floating-point lanes, or of the source's if both are. */
function convertLanes(insn: Instruction, action: VectorAction, size: u32): void {
  const form = insn.form;
  const hasGeneral =
    i32(form.firstFile) == RegisterFile.General || i32(form.secondFile) == RegisterFile.General;
  const integerSize: u32 = hasGeneral ? insn.size : 4;
  const from = action == VectorAction.FromInteger ? integerSize : size;
  const to =
    action == VectorAction.ToOtherFloat ? 12 - size : action == VectorAction.FromInteger ? size : integerSize;
  if (action == VectorAction.ToIntegerTruncated) environment.rounding = Rounding.TowardZero;
  if (insn.sourceSize == 16) v128.store(RESULT, i64x2(0, 0));
  for (let lane: u32 = 0; lane * from < insn.sourceSize; lane++)
    storeSized(RESULT + lane * to, to, convertLane(action, loadSized(RIGHT + lane * from, from), from, to));
}

function prepareEnvironment(mxcsr: u32): void {
  environment.raised = 0;
  environment.masked = (mxcsr >> 7) & Exception.All;
  environment.rounding = (mxcsr >> 13) & 3;
  environment.flushesToZero = (mxcsr & FLUSHES_TO_ZERO) != 0;
  environment.readsDenormalsAsZero = (mxcsr & READS_DENORMALS_AS_ZERO) != 0;
  environment.isX87 = false;
}

/** Records the exceptions of all lanes in MXCSR, and faults if any is not masked. */
export function computeOnFloats(insn: Instruction, left: v128, right: v128): v128 {
  const action: VectorAction = insn.form.action;
  v128.store(LEFT, left);
  v128.store(RIGHT, right);
  v128.store(RESULT, left);
  prepareEnvironment(fpu().mxcsr);
  if (action >= VectorAction.ToOtherFloat) convertLanes(insn, action, insn.form.lane);
  else combineLanes(insn, action, insn.form.lane);

  if (environment.unmasked(Exception.OfOperands)) environment.raised &= Exception.OfOperands;
  fpu().mxcsr |= environment.raised;
  if (environment.unmasked(Exception.All))
    raise(cpu.cr4 & CR4_OSXMMEXCPT ? Vector.SimdError : Vector.InvalidOpcode);
  return v128.load(RESULT);
}
