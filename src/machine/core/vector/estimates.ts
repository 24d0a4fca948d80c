// `rcpps` and `rsqrtps`. The manuals bound their error, at 1.5 × 2^-12, and each processor has its own table.

const SIGN: u32 = 0x8000_0000;
const INFINITY: u32 = 0x7f80_0000;
const QUIET: u32 = 0x0040_0000;
const SMALLEST_NORMAL: u32 = 0x0080_0000;
/** The bits below the twelve that an estimate has. */
const DROPPED: u32 = 0x7ff;

/** Of a single-precision number or of its root. Denormals count as zeros, and nothing is raised. */
export function estimateReciprocal(bits: u32, ofRoot: bool): u32 {
  const sign = bits & SIGN;
  const magnitude = bits & ~SIGN;
  if (magnitude > INFINITY) return bits | QUIET;
  if (magnitude < SMALLEST_NORMAL) return sign | INFINITY;
  if (ofRoot && sign) return SIGN | INFINITY | QUIET;
  if (magnitude == INFINITY) return sign;
  const middle = f64(reinterpret<f32>((magnitude & ~DROPPED) | ((DROPPED + 1) >> 1)));
  const estimate =
    (reinterpret<u32>(f32(1 / (ofRoot ? sqrt(middle) : middle))) + ((DROPPED + 1) >> 1)) & ~DROPPED;
  return sign | (estimate < SMALLEST_NORMAL ? 0 : estimate);
}
