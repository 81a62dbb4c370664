// A seeded generator (Chris Doty-Humphrey's sfc32). It uses integer arithmetic alone,
// so a seed gives the same numbers on every machine.

export const DEFAULT_SEED = 1;

const WARM_UP_ROUNDS = 15;

export class Random {
  private a: number;
  private b: number;
  private c = 0x9e3779b9 | 0;
  private counter = 1;

  constructor(seed: number) {
    this.a = seed | 0;
    this.b = (seed / 2 ** 32) | 0;
    // Neighbouring seeds start in neighbouring states; a few rounds pull them apart.
    for (let round = 0; round < WARM_UP_ROUNDS; round++) this.fraction();
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    const result = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  }

  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }
}
