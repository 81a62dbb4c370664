// Gathers a stream of bytes into runs of whole lines. The window always fills before it is handed on,
// so the runs depend on the content alone, and not on how a pipe happened to cut it.

import { MAX_LINE_BYTES } from "../support/limits.ts";
import { CR, HASH, LF } from "./fields.ts";

const SEPARATORS = [..." \t,;"].map((character) => character.charCodeAt(0));

export interface LineRun {
  /** The lines are `bytes[0]` up to here, and the last one has its line end. */
  readonly end: number;
  /** That line end was put there to cut a line longer than the window. The next run continues it. */
  readonly isCut: boolean;
}

export class LineWindow {
  /** The spare byte is for the line end that a file's last line may lack. */
  readonly bytes = new Uint8Array(MAX_LINE_BYTES + 1);
  private length = 0;

  /** Each run is valid until the next is asked for. */
  *push(chunk: Uint8Array): Generator<LineRun> {
    for (let at = 0; at < chunk.length; ) {
      const part = chunk.subarray(at, at + MAX_LINE_BYTES - this.length);
      this.bytes.set(part, this.length);
      this.length += part.length;
      at += part.length;
      if (this.length === MAX_LINE_BYTES) yield* this.drain();
    }
  }

  finish(): LineRun {
    this.bytes[this.length] = LF;
    return { end: this.length + 1, isCut: false };
  }

  private *drain(): Generator<LineRun> {
    const { bytes, length } = this;
    // A CR in the last byte waits for the next run: its LF may follow.
    const lastLineEnd = this.findLast((at) => bytes[at] === LF || (bytes[at] === CR && at < length - 1));
    if (lastLineEnd >= 0) {
      yield { end: lastLineEnd + 1, isCut: false };
      this.keepFrom(lastLineEnd + 1);
      return;
    }
    const commentStart = bytes.subarray(0, length - 2).indexOf(HASH);
    if (commentStart >= 0) {
      // A comment may be of any length: its text is dropped, all but a last byte that may be a CR.
      bytes[commentStart + 1] = bytes[length - 1];
      this.length = commentStart + 2;
      return;
    }
    const lastSeparator = this.findLast((at) => SEPARATORS.includes(bytes[at]));
    const cut = lastSeparator >= 0 ? lastSeparator : length;
    bytes[cut] = LF;
    yield { end: cut + 1, isCut: true };
    this.keepFrom(Math.min(cut + 1, length));
  }

  private findLast(matches: (at: number) => boolean): number {
    let at = this.length - 1;
    while (at >= 0 && !matches(at)) at--;
    return at;
  }

  private keepFrom(start: number): void {
    this.bytes.copyWithin(0, start, this.length);
    this.length -= start;
  }
}
