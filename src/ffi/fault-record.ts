// TypeScript's view of the record that the handler fills in: `struct record` in trampoline.c.

import { type Pointer, toArrayBuffer } from "bun:ffi";

export const MAX_REGIONS = 64;
export const RECORD_BYTES = 64;

/** In 32-bit words. A 64-bit field takes two, the low half first. */
export enum Field {
  Start = 0,
  End = 2,
  Address = 4,
  Error = 6,
  RegistersHash = 8,
  Signals = 10,
  Turn = 12,
  PagerThread = 13,
  Spins = 14,
}

/** Bit 1 of REG_ERR. */
const FAULT_ON_WRITE = 2;

export class FaultRecord {
  readonly words: Uint32Array;
  private readonly wideWords: BigUint64Array;

  constructor(readonly location: number) {
    const bytes = toArrayBuffer(location as Pointer, 0, RECORD_BYTES);
    this.words = new Uint32Array(bytes);
    this.wideWords = new BigUint64Array(bytes);
  }

  get start(): number {
    return this.wide(Field.Start);
  }

  get end(): number {
    return this.wide(Field.End);
  }

  /** `si_addr`, counted from the start of the region. */
  get offset(): number {
    return this.wide(Field.Address) - this.start;
  }

  /** 1 for a write and 0 for a read. */
  get write(): number {
    return this.words[Field.Error] & FAULT_ON_WRITE ? 1 : 0;
  }

  /** Stays the same while one instruction faults again and again. */
  get registersHash(): number {
    return this.wide(Field.RegistersHash);
  }

  get signals(): number {
    return this.wide(Field.Signals);
  }

  /** The end is set last and cleared first, because the handler may look from another thread at any time. */
  claim(start: number, bytes: number): void {
    this.words.fill(0);
    Atomics.store(this.wideWords, Field.Start / 2, BigInt(start));
    Atomics.store(this.wideWords, Field.End / 2, BigInt(start + bytes));
  }

  release(): void {
    Atomics.store(this.wideWords, Field.End / 2, 0n);
  }

  private wide(field: Field): number {
    return this.words[field] + this.words[field + 1] * 2 ** 32;
  }
}
