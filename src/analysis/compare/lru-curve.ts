// LRU at every frame count from one pass (Mattson et al. 1970). With N frames LRU holds the N most recent
// pages, so an access hits exactly when its page's depth in the recency stack is at most N.
// Write-backs follow from the fewest frames with which each page is still modified (Thompson and Smith 1989).

import { pageOf, writeOf } from "../../trace/batch.ts";

const MIN_TICKS = 1024;

/** Gives each page's depth in O(log pages): a Fenwick tree counts the pages last used after it. */
class RecencyStack {
  size = 0;
  private now = 0;
  private readonly lastUse: Int32Array;
  private readonly pageUsedAt: Int32Array;
  private readonly tree: Int32Array;

  constructor(pageCount: number) {
    const ticks = 2 * pageCount + MIN_TICKS;
    this.lastUse = new Int32Array(pageCount);
    this.pageUsedAt = new Int32Array(ticks);
    this.tree = new Int32Array(ticks);
  }

  /** 1 for the most recent page, and 0 for one that was never used. */
  depthOf(page: number): number {
    if (this.lastUse[page] === 0) return 0;
    let older = 0;
    for (let at = this.lastUse[page] - 1; at > 0; at -= at & -at) older += this.tree[at];
    return this.size - older;
  }

  moveToTop(page: number): void {
    if (this.now + 1 === this.tree.length) this.renumber();
    if (this.lastUse[page] === 0) this.size++;
    else this.count(this.lastUse[page], -1);
    this.stamp(page);
  }

  private stamp(page: number): void {
    this.lastUse[page] = ++this.now;
    this.pageUsedAt[this.now] = page;
    this.count(this.now, 1);
  }

  private count(tick: number, change: number): void {
    for (let at = tick; at < this.tree.length; at += at & -at) this.tree[at] += change;
  }

  /** Closes the gaps in time, so that the tree's size follows the pages and not the trace's length. */
  private renumber(): void {
    const end = this.now;
    this.tree.fill(0);
    this.now = 0;
    for (let tick = 1; tick <= end; tick++) {
      const page = this.pageUsedAt[tick];
      if (this.lastUse[page] === tick) this.stamp(page);
    }
  }
}

/** Both arrays are indexed by frame count, from 1 to the number of pages. */
export function lruCurve(
  references: Int32Array,
  pageCount: number,
): { misses: Int32Array; writeBacks: Int32Array } {
  const stack = new RecencyStack(pageCount);
  /** By page: the fewest frames with which it is resident and modified, or 0 if it was never written. */
  const modifiedFrom = new Int32Array(pageCount);
  // Until they are summed at the end, these hold the change from one frame count to the next.
  const misses = new Int32Array(pageCount + 2);
  const writeBacks = new Int32Array(pageCount + 2);

  /** A page at this depth has been evicted at every smaller frame count. */
  const settleEvictions = (page: number, depth: number): void => {
    if (modifiedFrom[page] === 0 || modifiedFrom[page] >= depth) return;
    writeBacks[modifiedFrom[page]]++;
    writeBacks[depth]--;
    modifiedFrom[page] = depth;
  };

  for (let i = 0; i < references.length; i++) {
    const page = pageOf(references[i]);
    const depth = stack.depthOf(page);
    if (depth !== 1) stack.moveToTop(page);
    misses[depth === 0 ? pageCount + 1 : depth]--;
    settleEvictions(page, depth);
    if (writeOf(references[i])) modifiedFrom[page] = 1;
  }
  for (let page = 0; page < pageCount; page++) settleEvictions(page, stack.depthOf(page));

  misses[0] = references.length;
  for (let frames = 1; frames <= pageCount; frames++) {
    misses[frames] += misses[frames - 1];
    writeBacks[frames] += writeBacks[frames - 1];
  }
  return { misses, writeBacks };
}
