// Steers JavaScriptCore's compilers. The top tier, FTL, takes some five times as long as the one below it.

/** Covers every method and getter of the objects' classes, and lasts as long as the process. */
export function keepFromTopTier(...objects: readonly object[]): void {
  // Loaded here, because an import would add to every run's start-up.
  const { noFTL }: typeof import("bun:jsc") = require("bun:jsc");
  for (const object of objects) {
    const prototype: object = Object.getPrototypeOf(object);
    if (prototype === Object.prototype) continue;
    for (const { value, get } of Object.values(Object.getOwnPropertyDescriptors(prototype)))
      noFTL(value ?? get);
    keepFromTopTier(prototype);
  }
}

const SHORT_RUN_PATIENCE = 32;

/** For a run that will end before compiled code could repay its cost. Code that proves hot is still compiled, only later. */
export function compileLater(): void {
  // Older releases of Bun have no such setting.
  Bun.unsafe.setJITPolicy?.(SHORT_RUN_PATIENCE);
}
