// A queue of small integers (frames or pages) with constant-time removal from anywhere.
// It is a doubly linked ring in one typed array, so an access allocates nothing.

import { grown } from "../support/grow.ts";

/** What `oldest`, `newer` and the like return when there is no such item. */
export const END = -1;

// An item's two links sit side by side at its slot, and hold slots. Slot 0 stays unused, so that
// a zero link means "not queued". END has a slot too: it closes the ring.
const OLDER = 0;
const NEWER = 1;
const slotOf = (item: number): number => (item + 2) << 1;
const itemAt = (slot: number): number => (slot >> 1) - 2;
const END_SLOT = slotOf(END);

export class Queue {
  size = 0;
  private links = new Int32Array(64);

  constructor() {
    this.links[END_SLOT + OLDER] = END_SLOT;
    this.links[END_SLOT + NEWER] = END_SLOT;
  }

  has(item: number): boolean {
    const slot = slotOf(item);
    return slot < this.links.length && this.links[slot + NEWER] !== 0;
  }

  newer(item: number): number {
    return itemAt(this.links[slotOf(item) + NEWER]);
  }

  older(item: number): number {
    return itemAt(this.links[slotOf(item) + OLDER]);
  }

  oldest(): number {
    return this.newer(END);
  }

  newest(): number {
    return this.older(END);
  }

  /** Puts `item` just after `older`, or at the oldest end when that is END. */
  insertAfter(older: number, item: number): void {
    const slot = slotOf(item);
    if (slot >= this.links.length) this.links = grown(this.links, slot + 2);
    const { links } = this;
    const olderSlot = slotOf(older);
    const newerSlot = links[olderSlot + NEWER];
    links[slot + OLDER] = olderSlot;
    links[slot + NEWER] = newerSlot;
    links[olderSlot + NEWER] = slot;
    links[newerSlot + OLDER] = slot;
    this.size++;
  }

  remove(item: number): number {
    const { links } = this;
    const slot = slotOf(item);
    const olderSlot = links[slot + OLDER];
    const newerSlot = links[slot + NEWER];
    links[olderSlot + NEWER] = newerSlot;
    links[newerSlot + OLDER] = olderSlot;
    links[slot + NEWER] = 0;
    this.size--;
    return item;
  }

  push(item: number): void {
    this.insertAfter(this.newest(), item);
  }

  /** Removes and returns the oldest item. */
  shift(): number {
    return this.remove(this.oldest());
  }

  /** Oldest first. */
  toArray(): number[] {
    const items: number[] = [];
    for (let item = this.oldest(); item !== END; item = this.newer(item)) items.push(item);
    return items;
  }
}
