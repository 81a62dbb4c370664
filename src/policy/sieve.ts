// SIEVE (Zhang et al. 2024). Pages queue in load order, and a hit only marks a page visited. A hand moves
// from old to new, clearing marks, and evicts the first unvisited page. Unlike in the clock, a new page
// joins at the newest end and not where the victim was.

import { type FrameOrder, Policy, type PolicySpec } from "./policy.ts";
import { END, Queue } from "./queue.ts";

class Sieve extends Policy {
  private readonly byAge = new Queue();
  private readonly visited = new Uint8Array(this.frames.count);
  private hand = END;

  chooseVictim(): number {
    for (;;) {
      const frame = this.handFrame();
      this.hand = this.byAge.newer(frame);
      if (!this.visited[frame]) {
        this.narrator?.chose("the hand found it unvisited");
        return this.byAge.remove(frame);
      }
      this.visited[frame] = 0;
      this.narrator?.passed(frame, "lost the visited mark");
    }
  }

  override loaded(frame: number): void {
    this.byAge.push(frame);
  }

  override hit(frame: number): void {
    this.visited[frame] = 1;
  }

  override handFrame(): number {
    if (this.hand !== END) return this.hand;
    return this.byAge.size > 0 ? this.byAge.oldest() : 0;
  }

  override mark(frame: number): string {
    return this.visited[frame] ? "v" : "";
  }

  override orders(): FrameOrder[] {
    return [{ label: "oldest first", frames: this.byAge.toArray() }];
  }
}

export const sieve: PolicySpec = {
  name: "sieve",
  summary: "the first unvisited page that a hand finds, from old to new",
  realFaults: false,
  marks: { legend: "v visited", width: () => 1 },
  create: (context) => new Sieve(context),
};
