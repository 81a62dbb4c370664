// A queue of small integers (frames or pages) with constant-time removal from anywhere.
// It is a doubly linked ring in typed arrays, so an access allocates nothing. The methods call few others,
// because the compiler inlines only a few levels deep.

import { grown } from "../support/grow.ts";

/** What `oldest`, `newer` and the like return when there is no such item. */
export const END = -1;

// An item's links are at its node, and hold nodes. Node 0 stays unused, so that a zero link means
// "not queued". END has a node too: it closes the ring.
const FIRST_NODE = 2;
const END_NODE = END + FIRST_NODE;

export class Queue {
  size = 0;
  private olderNode = new Int32Array(16);
  private newerNode = new Int32Array(16);

  constructor() {
    this.olderNode[END_NODE] = END_NODE;
    this.newerNode[END_NODE] = END_NODE;
  }

  has(item: number): boolean {
    const node = item + FIRST_NODE;
    return node < this.newerNode.length && this.newerNode[node] !== 0;
  }

  newer(item: number): number {
    return this.newerNode[item + FIRST_NODE] - FIRST_NODE;
  }

  older(item: number): number {
    return this.olderNode[item + FIRST_NODE] - FIRST_NODE;
  }

  oldest(): number {
    return this.newerNode[END_NODE] - FIRST_NODE;
  }

  newest(): number {
    return this.olderNode[END_NODE] - FIRST_NODE;
  }

  /** Puts `item` just after `older`, or at the oldest end when that is END. */
  insertAfter(older: number, item: number): void {
    const node = item + FIRST_NODE;
    if (node >= this.newerNode.length) this.makeRoomFor(node);
    const before = older + FIRST_NODE;
    const after = this.newerNode[before];
    this.olderNode[node] = before;
    this.newerNode[node] = after;
    this.newerNode[before] = node;
    this.olderNode[after] = node;
    this.size++;
  }

  remove(item: number): number {
    const node = item + FIRST_NODE;
    const before = this.olderNode[node];
    const after = this.newerNode[node];
    this.newerNode[before] = after;
    this.olderNode[after] = before;
    this.newerNode[node] = 0;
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

  private makeRoomFor(node: number): void {
    this.olderNode = grown(this.olderNode, node + 1);
    this.newerNode = grown(this.newerNode, node + 1);
  }
}
