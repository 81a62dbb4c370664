// Sorts 8 MiB of numbers in 256 KiB of memory, and prints what the paging cost.
// Run it with: bun samples/sort.ts

import { mmInit } from "vmm";

const [SIZE, PAGE_SIZE, FRAMES] = [8 * 2 ** 20, 16 * 2 ** 10, 16];

/** Plain quicksort. It knows nothing of paging, but it walks memory in order, which pages well. */
function quicksort(numbers: Int32Array, first: number, last: number): void {
  if (first >= last) return;
  const pivot = numbers[(first + last) >> 1];
  let [low, high] = [first, last];
  while (low <= high) {
    while (numbers[low] < pivot) low++;
    while (numbers[high] > pivot) high--;
    if (low > high) break;
    const lower = numbers[high];
    numbers[high--] = numbers[low];
    numbers[low++] = lower;
  }
  quicksort(numbers, first, high);
  quicksort(numbers, low, last);
}

const mm = await mmInit({ policy: "third", size: SIZE, pageSize: PAGE_SIZE, frames: FRAMES, swap: true });
const numbers = new Int32Array(mm.buffer);
for (let i = 0; i < numbers.length; i++) numbers[i] = Math.imul(i ^ (i >>> 7), 0x9e3779b1);

quicksort(numbers, 0, numbers.length - 1);

const isSorted = numbers.every((value, i) => i === 0 || numbers[i - 1] <= value);
console.log(
  `${numbers.length} numbers in ${SIZE / PAGE_SIZE} pages and ${FRAMES} frames: ${isSorted ? "sorted" : "NOT sorted"}`,
);
console.log(mm.stats());
await mm.close();
