// The vector operations that only move bytes. Of an MMX result, only the low half counts.
import { RegisterFile, VectorAction } from "../../core-contract/encoding";
import { Instruction } from "../cpu/instruction";

/** @inline */
export function byteNumbers(): v128 {
  return i64x2(0x0706_0504_0302_0100, 0x0f0e_0d0c_0b0a_0908);
}

function lowBytes(count: u32): v128 {
  return i8x16.lt_u(byteNumbers(), i8x16.splat(i8(count)));
}

/** Moves bytes down by `distance`, or up if that is negative, and fills with zeros. */
export function slideBytes(value: v128, distance: i32): v128 {
  return i8x16.swizzle(value, i8x16.add(byteNumbers(), i8x16.splat(i8(distance))));
}

/** The low half of each. */
export function joinHalves(low: v128, high: v128): v128 {
  return v128.shuffle<u64>(low, high, 0, 2);
}

function interleaveLow(left: v128, right: v128, lane: u32): v128 {
  if (lane == 1) return v128.shuffle<u8>(left, right, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  if (lane == 2) return v128.shuffle<u16>(left, right, 0, 8, 1, 9, 2, 10, 3, 11);
  return lane == 4 ? v128.shuffle<u32>(left, right, 0, 4, 1, 5) : joinHalves(left, right);
}

/** Each two bits of `order` choose one of the four doublewords. */
function pickDoublewords(value: v128, order: u32): v128 {
  const numbers = i32x4(order & 3, (order >> 2) & 3, (order >> 4) & 3, (order >> 6) & 3);
  return i8x16.swizzle(
    value,
    i32x4.add(i32x4.mul(numbers, i32x4.splat(0x0404_0404)), i32x4.splat(0x0302_0100)),
  );
}

/** The same for the four low words. */
function pickWords(value: v128, order: u32): v128 {
  const picked = pickDoublewords(i32x4.extend_low_i16x8_u(value), order);
  return i16x8.narrow_i32x4_u(picked, picked);
}

function pickFromBoth(left: v128, right: v128, order: u32, lane: u32): v128 {
  if (lane == 4) return joinHalves(pickDoublewords(left, order), pickDoublewords(right, order >> 4));
  return joinHalves(slideBytes(left, (order & 1) * 8), slideBytes(right, (order & 2) * 4));
}

export function shuffle(insn: Instruction, left: v128, right: v128): v128 {
  const form = insn.form;
  const lane: u32 = form.lane;
  const order = u32(insn.immediate);
  switch (i32(form.action)) {
    case VectorAction.Move:
      return v128.and(right, lowBytes(insn.sourceSize));
    case VectorAction.SlideUp:
      return slideBytes(left, -min<i32>(order, 16));
    case VectorAction.SlideDown:
      return slideBytes(left, min<i32>(order, 16));
    case VectorAction.Merge:
      return v128.bitselect(right, left, lowBytes(insn.sourceSize));
    case VectorAction.MergeHigh:
      return v128.shuffle<u64>(left, right, 3, 1);
    case VectorAction.DuplicateEven:
      return pickDoublewords(right, lane == 4 ? 0b10_10_00_00 : 0b01_00_01_00);
    case VectorAction.DuplicateOdd:
      return pickDoublewords(right, 0b11_11_01_01);
    case VectorAction.InterleaveLow:
      return interleaveLow(left, right, lane);
    case VectorAction.InterleaveHigh: {
      const half = i32(form.firstFile) == RegisterFile.Mmx ? 4 : 8;
      return interleaveLow(slideBytes(left, half), slideBytes(right, half), lane);
    }
    case VectorAction.Shuffle:
      return pickDoublewords(right, order);
    case VectorAction.ShuffleLow:
      return v128.shuffle<u64>(pickWords(right, order), right, 0, 3);
    case VectorAction.ShuffleHigh:
      return joinHalves(right, pickWords(slideBytes(right, 8), order));
    case VectorAction.ShuffleBoth:
      return pickFromBoth(left, right, order, lane);
    case VectorAction.Extract: {
      const word = order & (i32(form.secondFile) == RegisterFile.Mmx ? 3 : 7);
      return v128.and(slideBytes(right, word * 2), lowBytes(2));
    }
    default: {
      const word = order & (i32(form.firstFile) == RegisterFile.Mmx ? 3 : 7);
      return v128.bitselect(slideBytes(right, -word * 2), left, slideBytes(lowBytes(2), -word * 2));
    }
  }
}
