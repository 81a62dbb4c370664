// Least frequently used, counting references since the page was loaded; ties go to the least recent.
// One queue stays sorted by count, then recency. Frames with equal counts form a group that knows its
// last member, so a hit moves a frame to its new place in constant time.

import { counted } from "../support/text.ts";
import { type FrameOrder, Policy, type PolicySpec } from "./policy.ts";
import { END, Queue } from "./queue.ts";

class Lfu extends Policy {
  private readonly sorted = new Queue();
  private readonly groupOf = new Int32Array(this.frames.count);
  private readonly groupCount = new Float64Array(this.frames.count);
  private readonly groupLast = new Int32Array(this.frames.count);
  private readonly freeGroups: number[] = [];
  private groupsMade = 0;

  chooseVictim(): number {
    const victim = this.sorted.oldest();
    this.narrator?.chose(
      `it had the fewest references (${counted(this.countOf(victim), "use")})` +
        (this.groupLast[this.groupOf[victim]] === victim ? "" : " and lost the tie as least recent"),
    );
    this.leave(victim);
    return victim;
  }

  override loaded(frame: number): void {
    this.join(frame, 1, END);
  }

  override hit(frame: number): void {
    const count = this.countOf(frame);
    const last = this.groupLast[this.groupOf[frame]];
    const lastWithFewer = last === frame ? this.sorted.older(frame) : last;
    this.leave(frame);
    this.join(frame, count + 1, lastWithFewer);
  }

  private countOf(frame: number): number {
    return this.groupCount[this.groupOf[frame]];
  }

  /** Makes `frame` the last of the group for `count`, which starts right after `lastWithFewer`. */
  private join(frame: number, count: number, lastWithFewer: number): void {
    const next = this.sorted.newer(lastWithFewer);
    const groupExists = next !== END && this.countOf(next) === count;
    const group = groupExists ? this.groupOf[next] : (this.freeGroups.pop() ?? this.groupsMade++);
    this.sorted.insertAfter(groupExists ? this.groupLast[group] : lastWithFewer, frame);
    this.groupOf[frame] = group;
    this.groupCount[group] = count;
    this.groupLast[group] = frame;
  }

  private leave(frame: number): void {
    const group = this.groupOf[frame];
    if (this.groupLast[group] === frame) {
      const older = this.sorted.older(frame);
      if (older !== END && this.groupOf[older] === group) this.groupLast[group] = older;
      else this.freeGroups.push(group);
    }
    this.sorted.remove(frame);
  }

  override mark(frame: number): string {
    return `x${this.countOf(frame)}`;
  }

  override orders(): FrameOrder[] {
    return [{ label: "fewest references first", frames: this.sorted.toArray() }];
  }
}

export const lfu: PolicySpec = {
  name: "lfu",
  summary: "the page with the fewest references since it was loaded",
  realFaults: false,
  marks: { legend: "xN references since loaded", width: (accesses) => `x${accesses}`.length },
  create: (context) => new Lfu(context),
};
