// 95% confidence intervals. Each is built from Wilson's, so none collapses at a count of zero.
import { probit, sum } from "simple-statistics";

export interface Estimate {
  value: number;
  low: number;
  high: number;
}

const Z = probit(0.975);

/** The `z` at which this many intervals all hold, 95 times in 100 or more (Bonferroni). */
export function jointZ(intervals: number): number {
  return probit(1 - 0.025 / intervals);
}

/** The share `count / total` with Wilson's score interval; null when there were no trials. */
export function wilson(count: number, total: number, z = Z): Estimate | null {
  if (total === 0) return null;
  const centre = (count + z ** 2 / 2) / (total + z ** 2);
  const margin = (z * Math.sqrt((count * (total - count)) / total + z ** 2 / 4)) / (total + z ** 2);
  return {
    value: count / total,
    low: count === 0 ? 0 : centre - margin,
    high: count === total ? 1 : centre + margin,
  };
}

/** `estimate × factor`. A negative factor swaps the limits. */
export function times({ value, low, high }: Estimate, factor: number): Estimate {
  const limits = [low * factor, high * factor];
  return { value: value * factor, low: Math.min(...limits), high: Math.max(...limits) };
}

/** The sum of independent estimates: the distances to their limits add in quadrature (MOVER). */
export function sumOf(terms: readonly Estimate[]): Estimate {
  const value = sum(terms.map((term) => term.value));
  return {
    value,
    low: value - Math.hypot(...terms.map((term) => term.value - term.low)),
    high: value + Math.hypot(...terms.map((term) => term.high - term.value)),
  };
}

/** The Poisson means at which a count of at least 1, 2 and 3 has a chance of 5%. */
const POISSON_LIMITS = [0.0513, 0.3554, 0.8177];

/**
 * Wilson's interval covers too little at counts just off either end, so there it takes a Poisson limit
 * (Brown, Cai and DasGupta, Statistical Science 16, 2001).
 */
function modifiedWilson(count: number, total: number): Estimate | null {
  const estimate = wilson(count, total);
  if (estimate === null) return null;
  const limit = (events: number): number => (POISSON_LIMITS[events - 1] ?? Infinity) / total;
  return {
    value: estimate.value,
    low: Math.min(estimate.low, limit(count)),
    high: Math.max(estimate.high, 1 - limit(total - count)),
  };
}

interface Group {
  count: number;
  total: number;
  weight: number;
}

/**
 * The sum of `weight × count / total` over independent groups; null if there are none, or one had no trials.
 * Combining the groups' own limits fails where many groups have few events each. So this is Wilson's interval for a
 * plain sample of the same variance, and at least as wide as any one group makes it, since a group without events
 * shows no variance.
 */
export function weightedTotal(groups: readonly Group[], z = Z): Estimate | null {
  const terms = groups.flatMap(({ count, total, weight }) => {
    const share = wilson(count, total, z);
    return share === null ? [] : [times(share, weight)];
  });
  if (terms.length === 0 || terms.length < groups.length) return null;
  if (terms.length === 1) return terms[0];
  const [value, weights] = [sum(terms.map((term) => term.value)), sum(groups.map(({ weight }) => weight))];
  const variance = sum(
    groups.map(({ count, total, weight }) => (weight ** 2 * count * (total - count)) / total ** 3),
  );
  const trials = (value * (weights - value)) / variance;
  const pooled = variance > 0 ? wilson((trials * value) / weights, trials, z) : null;
  const limits = pooled === null ? { low: value, high: value } : times(pooled, weights);
  return {
    value,
    low: Math.max(0, Math.min(limits.low, ...terms.map((term) => value - (term.value - term.low)))),
    high: Math.max(limits.high, ...terms.map((term) => value + (term.high - term.value))),
  };
}

/** The mean of a few independent groups' shares, with fixed weights; null if a group had no trials. */
export function weightedShare(groups: readonly Group[]): Estimate | null {
  if (groups.length === 1) return wilson(groups[0].count, groups[0].total);
  const weights = sum(groups.map(({ weight }) => weight));
  const parts = groups.flatMap(({ count, total, weight }) => {
    const share = modifiedWilson(count, total);
    return share === null ? [] : [times(share, weight / weights)];
  });
  if (parts.length < groups.length) return null;
  // Rounding must not carry a mean of ones past one.
  const { value, low, high } = sumOf(parts);
  return { value: Math.min(1, value), low: Math.max(0, low), high: Math.min(1, high) };
}

/** `a − b`. Of two Wilson estimates, this is Newcombe's hybrid score interval. */
export function difference(a: Estimate | null, b: Estimate | null): Estimate | null {
  return a === null || b === null ? null : sumOf([a, times(b, -1)]);
}

/** The `r` at which the interval of `a − r × b` starts at zero. */
function lowestRatio(a: Estimate, b: Estimate): number {
  if (a.low === 0) return 0;
  const product = a.value * b.value;
  const aTerm = a.low * (2 * a.value - a.low);
  const bTerm = b.high * (2 * b.value - b.high);
  return aTerm / (product + Math.sqrt(product ** 2 - aTerm * bTerm));
}

/** `a / b` for estimates that cannot be negative (MOVER-R); null when `b` is zero. */
export function ratio(a: Estimate | null, b: Estimate | null): Estimate | null {
  if (a === null || b === null || b.value === 0) return null;
  return { value: a.value / b.value, low: lowestRatio(a, b), high: 1 / lowestRatio(b, a) };
}
