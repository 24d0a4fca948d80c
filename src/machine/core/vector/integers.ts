// The vector operations that raise no exception: those on integers and on bits.
import { RegisterFile, VectorAction } from "../../core-contract/encoding";
import { Instruction } from "../cpu/instruction";
import { joinHalves, shuffle } from "./shuffles";

function shiftLanes(action: VectorAction, value: v128, count: u64, lane: u32): v128 {
  const distance = i32(min<u64>(count, lane * 8 - 1));
  if (action == VectorAction.ShiftRightSigned)
    return lane == 2 ? i16x8.shr_s(value, distance) : i32x4.shr_s(value, distance);
  if (count >= lane * 8) return i64x2(0, 0);
  const isLeft = action == VectorAction.ShiftLeft;
  if (lane == 2) return isLeft ? i16x8.shl(value, distance) : i16x8.shr_u(value, distance);
  if (lane == 4) return isLeft ? i32x4.shl(value, distance) : i32x4.shr_u(value, distance);
  return isLeft ? i64x2.shl(value, distance) : i64x2.shr_u(value, distance);
}

function highWords(low: v128, high: v128): v128 {
  return v128.shuffle<u16>(low, high, 1, 3, 5, 7, 9, 11, 13, 15);
}

function sumDifferences(left: v128, right: v128): v128 {
  const differences = v128.or(i8x16.sub_sat_u(left, right), i8x16.sub_sat_u(right, left));
  const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(differences));
  return i64x2.shr_u(i64x2.add(sums, i64x2.shl(sums, 32)), 32);
}

function narrow(action: VectorAction, left: v128, right: v128, lane: u32): v128 {
  if (action == VectorAction.PackUnsigned) return i8x16.narrow_i16x8_u(left, right);
  return lane == 2 ? i8x16.narrow_i16x8_s(left, right) : i16x8.narrow_i32x4_s(left, right);
}

export function computeOnIntegers(insn: Instruction, left: v128, right: v128): v128 {
  const action: VectorAction = insn.form.action;
  const lane: u32 = insn.form.lane;
  const onBytes = lane == 1;
  switch (action) {
    case VectorAction.And:
      return v128.and(left, right);
    case VectorAction.AndNot:
      return v128.andnot(right, left);
    case VectorAction.Or:
      return v128.or(left, right);
    case VectorAction.Xor:
      return v128.xor(left, right);
    case VectorAction.Add:
      if (lane <= 2) return onBytes ? i8x16.add(left, right) : i16x8.add(left, right);
      return lane == 4 ? i32x4.add(left, right) : i64x2.add(left, right);
    case VectorAction.Subtract:
      if (lane <= 2) return onBytes ? i8x16.sub(left, right) : i16x8.sub(left, right);
      return lane == 4 ? i32x4.sub(left, right) : i64x2.sub(left, right);
    case VectorAction.Equal:
      return onBytes ? i8x16.eq(left, right) : lane == 2 ? i16x8.eq(left, right) : i32x4.eq(left, right);
    case VectorAction.Greater:
      return onBytes
        ? i8x16.gt_s(left, right)
        : lane == 2
          ? i16x8.gt_s(left, right)
          : i32x4.gt_s(left, right);
    case VectorAction.Minimum:
      return onBytes ? i8x16.min_u(left, right) : i16x8.min_s(left, right);
    case VectorAction.Maximum:
      return onBytes ? i8x16.max_u(left, right) : i16x8.max_s(left, right);
    case VectorAction.AddSigned:
      return onBytes ? i8x16.add_sat_s(left, right) : i16x8.add_sat_s(left, right);
    case VectorAction.AddUnsigned:
      return onBytes ? i8x16.add_sat_u(left, right) : i16x8.add_sat_u(left, right);
    case VectorAction.SubtractSigned:
      return onBytes ? i8x16.sub_sat_s(left, right) : i16x8.sub_sat_s(left, right);
    case VectorAction.SubtractUnsigned:
      return onBytes ? i8x16.sub_sat_u(left, right) : i16x8.sub_sat_u(left, right);
    case VectorAction.Average:
      return onBytes ? i8x16.avgr_u(left, right) : i16x8.avgr_u(left, right);
    case VectorAction.MultiplyLow:
      return i16x8.mul(left, right);
    case VectorAction.MultiplyHigh:
      return highWords(i32x4.extmul_low_i16x8_s(left, right), i32x4.extmul_high_i16x8_s(left, right));
    case VectorAction.MultiplyHighUnsigned:
      return highWords(i32x4.extmul_low_i16x8_u(left, right), i32x4.extmul_high_i16x8_u(left, right));
    case VectorAction.MultiplyWide:
      return i64x2.mul(v128.and(left, i64x2.splat(0xffff_ffff)), v128.and(right, i64x2.splat(0xffff_ffff)));
    case VectorAction.MultiplyAndAdd:
      return i32x4.dot_i16x8_s(left, right);
    case VectorAction.SumDifferences:
      return sumDifferences(left, right);
    case VectorAction.ShiftLeft:
    case VectorAction.ShiftRight:
    case VectorAction.ShiftRightSigned:
      return shiftLanes(action, left, i64x2.extract_lane(right, 0), lane);
    case VectorAction.PackSigned:
    case VectorAction.PackUnsigned:
      if (i32(insn.form.firstFile) == RegisterFile.Mmx) left = joinHalves(left, right);
      return narrow(action, left, right, lane);
    case VectorAction.SignBits:
      return i64x2(
        onBytes ? i8x16.bitmask(right) : lane == 4 ? i32x4.bitmask(right) : i64x2.bitmask(right),
        0,
      );
    default:
      return shuffle(insn, left, right);
  }
}
