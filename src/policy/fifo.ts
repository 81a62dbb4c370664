// First in, first out. Frames fill in order and a new page takes its victim's frame,
// so a hand that goes round the frames always points at the oldest page.

import { type FrameOrder, Policy, type PolicySpec } from "./policy.ts";

class Fifo extends Policy {
  private hand = 0;

  chooseVictim(): number {
    const victim = this.hand;
    this.hand = victim + 1 === this.frames.count ? 0 : victim + 1;
    this.narrator?.chose("it was loaded longest ago");
    return victim;
  }

  override handFrame(): number {
    return this.hand;
  }

  override orders(): FrameOrder[] {
    const { used } = this.frames;
    return [
      { label: "oldest first", frames: Array.from({ length: used }, (_, i) => (this.hand + i) % used) },
    ];
  }
}

export const fifo: PolicySpec = {
  name: "fifo",
  summary: "the page loaded longest ago",
  courseNumber: 1,
  realFaults: true,
  create: (context) => new Fifo(context),
};
