// `rcpps` and `rsqrtps`. The manuals bound their error, at 1.5 × 2^-12, and each vendor has its own table. This is AMD's.
import { ESTIMATE_ERRORS } from "../generated-tables";

const SIGN: u32 = 0x8000_0000;
const INFINITY: u32 = 0x7f80_0000;
const QUIET: u32 = 0x0040_0000;
const SMALLEST_NORMAL: u32 = 0x0080_0000;
/** The bits below the twelve that an estimate has. */
const DROPPED: u32 = 0x7ff;

/** In units of an estimate's last bit. That of a root depends on whether the exponent is even, too. */
function errorFor(magnitude: u32, ofRoot: bool): i32 {
  const leadingBits = magnitude >> 11;
  const index = ofRoot ? 0x1000 + ((leadingBits ^ 0x1000) & 0x1fff) : leadingBits & 0xfff;
  return ((i32(load<u8>(ESTIMATE_ERRORS + (index >> 2))) >> ((index & 3) * 2)) & 3) - 1;
}

/** Of a single-precision number or of its root. Denormals count as zeros, and nothing is raised. */
export function estimateReciprocal(bits: u32, ofRoot: bool): u32 {
  const sign = bits & SIGN;
  const magnitude = bits & ~SIGN;
  if (magnitude > INFINITY) return bits | QUIET;
  if (magnitude < SMALLEST_NORMAL) return sign | INFINITY;
  if (ofRoot && sign) return SIGN | INFINITY | QUIET;
  if (magnitude == INFINITY) return sign;
  const middle = f64(reinterpret<f32>((magnitude & ~DROPPED) | ((DROPPED + 1) >> 1)));
  const rounded =
    (reinterpret<u32>(f32(1 / (ofRoot ? sqrt(middle) : middle))) + ((DROPPED + 1) >> 1)) & ~DROPPED;
  const estimate = rounded + errorFor(magnitude, ofRoot) * (DROPPED + 1);
  return sign | (rounded < SMALLEST_NORMAL || estimate < SMALLEST_NORMAL ? 0 : estimate);
}
