// The engine that takes real faults. The trampoline performs the accesses on protected memory until one
// raises SIGSEGV; the pager serves what the kernel reported, and the same access is tried again.
//
// Page id n lives in slot n of the region, so any 64-bit page number and any page size will do.

import { FaultTrap } from "../ffi/fault-trap.ts";
import { FaultsUnavailable } from "../ffi/libc.ts";
import { MACHINE_PAGE_SIZE, Mapping } from "../ffi/mapping.ts";
import { VmmError } from "../support/errors.ts";
import { keepFromTopTier } from "../support/jit.ts";
import { MAX_DISTINCT_PAGES } from "../support/limits.ts";
import { grouped } from "../support/text.ts";
import { type Batch, pageOf } from "../trace/batch.ts";
import type { Engine } from "./engine.ts";
import type { FaultSink } from "./fault.ts";
import { Pager, type PagerSettings } from "./pager.ts";
import { RealMemory } from "./real-memory.ts";

const MAX_RESERVED_BYTES = 2 ** 45;
const MIN_SLOTS = 16;
/** Well before the top tier would take an interest. A shorter run is spared the cost of keeping it off. */
const FAULTS_UNTIL_WARM = 500;
/**
 * This many slots each stay a mapping of their own, which spares every mprotect the splitting and merging
 * of mappings. More would eat into vm.max_map_count.
 */
const SEPARATE_SLOTS = 4096;

function withWayRound<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (!(error instanceof FaultsUnavailable)) throw error;
    throw new VmmError(error.message, "Add --engine simulated: it writes the same log without signals.");
  }
}

export class HardwareEngine implements Engine {
  readonly pager: Pager;
  private readonly slotBytes: number;
  private readonly region: Mapping;
  private readonly memory: RealMemory;
  private readonly trap: FaultTrap;
  private slotsInUse = 0;

  constructor(settings: PagerSettings, swapFile?: number) {
    this.slotBytes = Math.ceil(settings.pageSize / MACHINE_PAGE_SIZE) * MACHINE_PAGE_SIZE;
    const wanted = Math.min(this.slotBytes * MAX_DISTINCT_PAGES, MAX_RESERVED_BYTES);
    this.region = withWayRound(() => Mapping.reserve(wanted, this.slotBytes * MIN_SLOTS));
    this.memory = new RealMemory(this.region, this.slotBytes, swapFile);
    this.pager = new Pager(settings, this.memory);
    this.trap = withWayRound(() => new FaultTrap(this.region));
  }

  get signals(): number {
    return this.trap.record.signals;
  }

  run(batch: Batch, sink: FaultSink): void {
    withWayRound(() => {
      this.prepareSlots(batch);
      this.replay(batch, sink);
    });
  }

  close(): void {
    this.trap.close();
    this.region.unmap();
  }

  private replay(batch: Batch, sink: FaultSink): void {
    const { pager, slotBytes, trap } = this;
    for (let at = 0; at < batch.count; ) {
      at = trap.replay(batch, at, slotBytes);
      if (at === batch.count) return;
      const { offset, write } = trap.record;
      pager.serve(Math.floor(offset / slotBytes), write, offset % slotBytes);
      sink.add(pager.fault);
      if (pager.totals.faults === FAULTS_UNTIL_WARM) this.quietenCompiler(sink);
    }
  }

  /**
   * While a compiler thread runs on another core, each mprotect must interrupt it to flush its TLB.
   * That costs more than the best code could save, on a path that is nearly all kernel time.
   */
  private quietenCompiler(sink: FaultSink): void {
    const { pager, memory, region, trap } = this;
    keepFromTopTier(this, pager, pager.frames, pager.policy, memory, region, trap, trap.record, sink);
  }

  private prepareSlots({ count, references }: Batch): void {
    for (let i = 0; i < count; i++) {
      while (pageOf(references[i]) >= this.slotsInUse) this.prepareSlot(this.slotsInUse++);
    }
  }

  private prepareSlot(slot: number): void {
    const { region, slotBytes } = this;
    if ((slot + 1) * slotBytes > region.bytes) {
      throw new FaultsUnavailable(`the address space has room for only ${grouped(slot)} pages of this size`);
    }
    if (slot < SEPARATE_SLOTS && slot % 2 === 1) region.setApart(slot * slotBytes, slotBytes);
  }
}
