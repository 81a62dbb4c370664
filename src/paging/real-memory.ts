// Carries out the pager's decisions on real memory: protections, and swapping if there is a swap file.
// A fault is nearly all kernel time, so the job here is to make as few system calls as possible.

import { type Mapping, Prot } from "../ffi/mapping.ts";
import { Protection } from "../policy/frames.ts";
import { grown } from "../support/grow.ts";
import type { PagedMemory } from "./pager.ts";

const PROT_OF = [Prot.None, Prot.Read, Prot.ReadWrite] as const;

export class RealMemory implements PagedMemory {
  /** By page: the protection that the kernel has now. */
  private applied = new Uint8Array(64);
  /** By page: 1 if the swap file has a copy. */
  private isInSwap = new Uint8Array(64);
  /** Revocations wait for the end of the fault, so that those of one sweep can share a call. */
  private readonly revoked: number[] = [];

  constructor(
    private readonly mapping: Mapping,
    private readonly pageBytes: number,
    private readonly swapFile?: number,
  ) {}

  revoke(page: number): void {
    if (this.applied[page] !== Protection.None) this.revoked.push(page);
  }

  evict(page: number, isModified: boolean): void {
    if (this.swapFile !== undefined) {
      if (isModified) this.writeOut(page, this.swapFile);
      this.mapping.discard(page * this.pageBytes, this.pageBytes);
    }
    this.revoke(page);
  }

  load(page: number): void {
    this.makeRoomFor(page);
    if (this.swapFile === undefined || !this.isInSwap[page]) return;
    this.protect(page, Protection.ReadWrite);
    this.mapping.transfer("read", this.swapFile, page * this.pageBytes, this.pageBytes);
  }

  grant(page: number, protection: Protection): void {
    if (this.revoked.length > 0) this.applyRevocations();
    this.protect(page, protection);
  }

  /** The swap file was filled from outside, with a copy of every page. */
  markAllSwapped(): void {
    this.makeRoomFor(this.mapping.bytes / this.pageBytes - 1);
    this.isInSwap.fill(1);
  }

  /** Brings the swap file's copy of a resident page up to date. */
  private writeOut(page: number, swapFile: number): void {
    // A system call gets EFAULT, and no signal, from a protected page.
    if (this.applied[page] === Protection.None) this.protect(page, Protection.Read);
    this.mapping.transfer("write", swapFile, page * this.pageBytes, this.pageBytes);
    this.isInSwap[page] = 1;
  }

  private makeRoomFor(page: number): void {
    if (page < this.applied.length) return;
    this.applied = grown(this.applied, page + 1);
    this.isInSwap = grown(this.isInSwap, page + 1);
  }

  private protect(page: number, protection: Protection): void {
    if (this.applied[page] === protection) return;
    this.mapping.protect(page * this.pageBytes, this.pageBytes, PROT_OF[protection]);
    this.applied[page] = protection;
  }

  /** Only direct neighbours share a call: spanning a gap saves calls but costs more in TLB flushes. */
  private applyRevocations(): void {
    const { revoked, pageBytes } = this;
    if (revoked.length > 1) revoked.sort((a, b) => a - b);
    for (let i = 0; i < revoked.length; ) {
      const first = revoked[i];
      let last = first;
      // A victim that lost R earlier in the same sweep is listed twice.
      for (; i < revoked.length && revoked[i] <= last + 1; i++) {
        last = revoked[i];
        this.applied[last] = Protection.None;
      }
      this.mapping.protect(first * pageBytes, (last - first + 1) * pageBytes, Prot.None);
    }
    revoked.length = 0;
  }
}
