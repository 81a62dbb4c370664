// The library's entry. api.d.ts documents what it exports.

export type * from "./api.d.ts";
export { MM_FIFO, MM_THIRD } from "./library/options.ts";
export { mmInit } from "./library/region.ts";
export { formatLog, parseTrace, readTrace, simulate } from "./library/scripting.ts";
export { VmmError } from "./support/errors.ts";
