// A temporary file that will take another's place. Whatever would stop that is found now, and not after the run.

import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, dirname } from "node:path";
import { VmmError } from "../support/errors.ts";
import { printable } from "../support/text.ts";
import { makeUntilExit } from "./cleanup.ts";
import { errorCode } from "./system-error.ts";

const STICKY = 0o1000;
const UNCHANGED = -1;

function isMountPoint(path: string): boolean {
  const escaped = realpathSync(path).replace(
    /[\s\\]/g,
    (each) => `\\${each.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );
  try {
    return readFileSync("/proc/self/mountinfo", "utf8")
      .split("\n")
      .some((line) => line.split(" ")[4] === escaped);
  } catch {
    return false;
  }
}

/** Append-only files pass `access`, and fail only when they are opened. */
function isAppendOnly(path: string): boolean {
  try {
    closeSync(openSync(path, constants.O_WRONLY));
    return false;
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

function obstacle(path: string, existing: Stats): string | undefined {
  const [folder, user] = [statSync(dirname(path)), process.geteuid?.()];
  if (folder.mode & STICKY && ![0, existing.uid, folder.uid].includes(user ?? 0)) {
    return "it belongs to another user, in a folder where only its owner may replace it";
  }
  if (isMountPoint(path)) return "it is a mount point";
  return isAppendOnly(path) ? "it can only be appended to" : undefined;
}

/** False if the group matters and cannot be kept. Only root can keep the owner too. */
function keepOwnership(descriptor: number, { uid, gid, mode }: Stats): boolean {
  for (const owner of [uid, UNCHANGED]) {
    try {
      fchownSync(descriptor, owner, gid);
      return true;
    } catch {
      // The next try asks for less.
    }
  }
  return ((mode >> 3) & 0o7) === (mode & 0o7);
}

export function startReplacement(
  path: string,
  name: string,
  existing: Stats | undefined,
): { descriptor: number; finish(): void } {
  const refuse = (cause: string): VmmError =>
    new VmmError(
      `cannot replace ${printable(name)}: ${cause}`,
      "Choose another name, or redirect standard output into it with >.",
    );
  // A rename would get round the file's own write protection.
  if (existing) accessSync(path, constants.W_OK);
  const cause = existing && obstacle(path, existing);
  if (cause) throw refuse(cause);
  const unique = `${process.pid}-${Math.random().toString(36).slice(2, 8)}`;
  const temporary = `${dirname(path)}/.${basename(path).slice(0, 40)}.${unique}.tmp`;
  const descriptor = makeUntilExit(temporary, () => openSync(temporary, "wx"));
  if (existing && !keepOwnership(descriptor, existing))
    throw refuse("it would lose its group, which you are not in");
  if (existing) fchmodSync(descriptor, existing.mode & 0o777);
  return {
    descriptor,
    finish() {
      closeSync(descriptor);
      renameSync(temporary, path);
    },
  };
}
