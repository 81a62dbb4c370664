// Starting, tracing and reaping other programs through libc. Bun's own spawn cannot be used with ptrace,
// because both would wait for the same child.

import { ptr } from "bun:ffi";
import { VmmError } from "../support/errors.ts";
import { bindLibc, checked, cString, describeErrno, Errno, errno, type Signal } from "./libc.ts";

const POSIX_SPAWN_SETPGROUP = 0x2;
const POSIX_SPAWN_SETSIGDEF = 0x4;
const POSIX_SPAWN_SETSIGMASK = 0x8;
const SPAWN_ATTRIBUTE_BYTES = 336;
const SIGSET_WORDS = 32;
/** Signals 1 to 31, less SIGKILL and SIGSTOP, whose actions cannot be set. */
const RESETTABLE_SIGNALS = 0x7ffb_feff;
const SIGINFO_WORDS = 32;
const SI_CODE_WORD = 2;
const SI_KERNEL = 0x80;
const PR_SET_CHILD_SUBREAPER = 36;
const PTRACE_CONT = 7;
const PTRACE_GETSIGINFO = 0x4202;
const PTRACE_SEIZE = 0x4206;
/** PTRACE_O_TRACEFORK, TRACEVFORK, TRACECLONE and EXITKILL: follow every descendant, and let none outlive us. */
const TRACE_OPTIONS = 0x2 | 0x4 | 0x8 | 0x10_0000;
/** WNOHANG, WUNTRACED and __WALL. */
const WAIT_OPTIONS = 0x1 | 0x2 | 0x4000_0000;

const libc = bindLibc({
  posix_spawn: { args: ["ptr", "ptr", "ptr", "ptr", "ptr", "ptr"], returns: "i32" },
  posix_spawnattr_init: { args: ["ptr"], returns: "i32" },
  posix_spawnattr_setflags: { args: ["ptr", "i16"], returns: "i32" },
  posix_spawnattr_setsigdefault: { args: ["ptr", "ptr"], returns: "i32" },
  waitpid: { args: ["i32", "ptr", "i32"], returns: "i32" },
  ptrace: { args: ["i32", "i32", "u64", "u64"], returns: "i32" },
  prctl: { args: ["i32", "u64", "u64", "u64", "u64"], returns: "i32" },
  kill: { args: ["i32", "i32"], returns: "i32" },
  usleep: { args: ["u32"], returns: "i32" },
});

/** A null-terminated array of C strings, followed in the same buffer by the strings it points to. */
function stringArray(strings: readonly string[]): ArrayBuffer {
  const encoded = strings.map(cString);
  let at = (encoded.length + 1) * BigUint64Array.BYTES_PER_ELEMENT;
  const buffer = new ArrayBuffer(encoded.reduce((size, { length }) => size + length, at));
  const pointers = new BigUint64Array(buffer, 0, encoded.length);
  for (const [index, bytes] of encoded.entries()) {
    new Uint8Array(buffer).set(bytes, at);
    pointers[index] = BigInt(ptr(buffer) + at);
    at += bytes.length;
  }
  return buffer;
}

/** Starts a process group of its own, with every signal at its default. Its orphans come to us. */
export function spawn(argv: readonly string[]): number {
  checked("prctl", libc().prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0));
  const attributes = new Uint8Array(SPAWN_ATTRIBUTE_BYTES);
  const environment = Object.entries(process.env).map(([name, value]) => `${name}=${value}`);
  const [argvBytes, environmentBytes] = [argv, environment].map((list) => new Uint8Array(stringArray(list)));
  const pid = new Int32Array(1);
  const failure =
    libc().posix_spawnattr_init(attributes) ||
    libc().posix_spawnattr_setsigdefault(
      attributes,
      new Uint32Array(SIGSET_WORDS).fill(RESETTABLE_SIGNALS, 0, 1),
    ) ||
    libc().posix_spawnattr_setflags(
      attributes,
      POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK,
    ) ||
    libc().posix_spawn(pid, cString(argv[0]), null, attributes, argvBytes, environmentBytes);
  if (failure) throw new VmmError(`cannot start ${argv[0]}: ${describeErrno(failure)}`);
  return pid[0];
}

/** Returns why the system refused, if it did. */
export function startTracing(pid: number): string | undefined {
  return libc().ptrace(PTRACE_SEIZE, pid, 0, TRACE_OPTIONS) === 0 ? undefined : describeErrno(errno());
}

export type ChildEvent =
  | { readonly kind: "exited"; readonly pid: number; readonly code: number }
  | { readonly kind: "killed"; readonly pid: number; readonly signal: number }
  /** `signal` is the one about to be delivered, or 0 for a stop of ptrace's own. */
  | { readonly kind: "stopped"; readonly pid: number; readonly signal: number }
  | { readonly kind: "nothing yet" | "no children" };

const status = new Int32Array(1);

/** Never blocks. */
export function nextChildEvent(): ChildEvent {
  const pid = libc().waitpid(-1, status, WAIT_OPTIONS);
  if (pid === -1 && errno() === Errno.NoChild) return { kind: "no children" };
  if (checked("waitpid", pid) === 0) return { kind: "nothing yet" };
  const [low, high, ptraceEvent] = [status[0] & 0x7f, (status[0] >> 8) & 0xff, status[0] >> 16];
  if (low === 0x7f) return { kind: "stopped", pid, signal: ptraceEvent ? 0 : high };
  return low === 0 ? { kind: "exited", pid, code: high } : { kind: "killed", pid, signal: low };
}

const signalInfo = new Int32Array(new ArrayBuffer(SIGINFO_WORDS * 4));

/** True if a stopped tracee's SIGSEGV comes from a memory access, and not from `kill` or `raise`. */
export function isPageFault(pid: number): boolean {
  if (libc().ptrace(PTRACE_GETSIGINFO, pid, 0, ptr(signalInfo)) !== 0) return false;
  return signalInfo[SI_CODE_WORD] > 0 && signalInfo[SI_CODE_WORD] !== SI_KERNEL;
}

// These two fail only when the process has gone or is not traced, and then there is nothing to do.

export function resume(pid: number, signal: number): void {
  libc().ptrace(PTRACE_CONT, pid, 0, signal);
}

/** A negative `pid` names a process group. */
export function sendSignal(pid: number, signal: Signal): void {
  libc().kill(pid, signal);
}

export function pause(microseconds: number): void {
  libc().usleep(microseconds);
}
