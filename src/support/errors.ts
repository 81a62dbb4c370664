// The one error class for mistakes a user can mend. It prints as a message, never as a stack.

export class VmmError extends Error {
  override readonly name = "VmmError";

  /** The first line says what is wrong; the `advice` lines say what to do about it. */
  constructor(problem: string, ...advice: string[]) {
    super([problem, ...advice].join("\n"));
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
