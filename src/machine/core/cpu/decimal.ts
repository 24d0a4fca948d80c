// The decimal adjustments, which exist outside 64-bit mode only.
import { Operation } from "../../core-contract/encoding";
import { AH, RAX } from "../state";
import { raise, Vector } from "./faults";
import { AF, arithmeticFlags, CF, changeFlags, setResultFlags } from "./flags";
import { readRegister, writeRegister } from "./operands";

function adjustPacked(sign: u64, digits: u64, lowCarries: bool): void {
  const highCarries = digits > 0x99 || (arithmeticFlags() & CF) != 0;
  const result = digits + sign * ((lowCarries ? 6 : 0) + (highCarries ? 0x60 : 0));
  const lowBorrows = lowCarries && sign != 1 && digits < 6;
  writeRegister(RAX, 1, result);
  setResultFlags(result, 1, (lowCarries ? AF : 0) | (highCarries || lowBorrows ? CF : 0));
}

function adjustUnpacked(sign: u64, carries: bool): void {
  writeRegister(RAX, 2, (readRegister(RAX, 2) + (carries ? sign * 0x106 : 0)) & 0xff0f);
  changeFlags(AF | CF, carries ? AF | CF : 0);
}

function setDigits(high: u64, low: u64): void {
  writeRegister(RAX, 2, (high << 8) | (low & 0xff));
  setResultFlags(low, 1, 0);
}

export function adjustDecimal(operation: Operation, radix: u64): void {
  const low = readRegister(RAX, 1);
  const carries = (low & 0xf) > 9 || (arithmeticFlags() & AF) != 0;
  const sign: u64 = operation == Operation.Daa || operation == Operation.Aaa ? 1 : u64.MAX_VALUE;
  if (operation <= Operation.Das) adjustPacked(sign, low, carries);
  else if (operation <= Operation.Aas) adjustUnpacked(sign, carries);
  else if (operation == Operation.Aad) setDigits(0, readRegister(AH, 1) * radix + low);
  else if (radix == 0) raise(Vector.DivideError);
  else setDigits(low / radix, low % radix);
}
