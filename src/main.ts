// The executable's entry.

import { main } from "./cli/dispatch.ts";

// An explicit exit: a read from a pipe may still be waiting when a run fails.
process.exit(await main(process.argv.slice(2)));
