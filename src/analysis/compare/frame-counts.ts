// Picks the frame counts worth trying on a trace. From as many frames as pages up, every policy is the same.

const MAX_TABLE_COUNTS = 7;

/** A few counts, for a table: all of them on a small trace, else powers of two. */
export function tableFrameCounts(pages: number): number[] {
  if (pages <= MAX_TABLE_COUNTS) return Array.from({ length: Math.max(pages, 1) }, (_, index) => index + 1);
  if (pages <= 2 * MAX_TABLE_COUNTS + 2) return [2, 3, 4, 6, 8, 12].filter((frames) => frames < pages);
  const largest = Math.ceil(Math.log2(pages)) - 1;
  const stride = largest > MAX_TABLE_COUNTS ? 2 : 1;
  const counts: number[] = [];
  for (let power = largest; power >= 1 && counts.length < MAX_TABLE_COUNTS; power -= stride)
    counts.unshift(2 ** power);
  return counts;
}

/** Up to about `points` counts, for a curve: all of them on a small trace, else evenly spread on a log scale. */
export function curveFrameCounts(pages: number, points: number, include: number): number[] {
  const spread = Array.from({ length: Math.min(pages, points) }, (_, index) =>
    pages <= points ? index + 1 : Math.round(pages ** (index / (points - 1))),
  );
  return [...new Set([...spread, include])].sort((a, b) => a - b);
}
