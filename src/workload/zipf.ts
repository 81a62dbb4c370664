// Zipf's law with exponent 0.9: page n is chosen in proportion to 1 / (n + 1)^0.9.

import type { Pattern } from "./pattern.ts";

const NEWTON_STEPS = 6;

/** Math.pow may differ in its last bit between machines. Newton's method needs only exact operations. */
function tenthRoot(value: number, guess: number): number {
  let root = guess;
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const cube = root * root * root;
    root -= (root - value / (cube * cube * cube)) / 10;
  }
  return root;
}

function cumulativeWeights(pages: number): Float64Array {
  const sums = new Float64Array(pages);
  for (let rank = 1, root = 1, sum = 0; rank <= pages; rank++) {
    root = tenthRoot(rank, root);
    sum += root / rank;
    sums[rank - 1] = sum;
  }
  return sums;
}

export const zipf: Pattern = {
  name: "zipf",
  summary: "a few popular pages and a long tail (exponent 0.9)",
  start({ pages, random }) {
    const sums = cumulativeWeights(pages);
    return () => {
      const target = random.fraction() * sums[pages - 1];
      let low = 0;
      for (let high = pages - 1; low < high; ) {
        const middle = (low + high) >> 1;
        if (sums[middle] > target) high = middle;
        else low = middle + 1;
      }
      return { page: low };
    };
  },
};
