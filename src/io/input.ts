// A file or standard input as a stream of bytes, unpacked if it is gzip.

import { closeSync, fstatSync, openSync, read, readSync, type Stats } from "node:fs";
import { breathe } from "../support/breathe.ts";
import { attempt, errorCode, fileError } from "./system-error.ts";

const CHUNK_BYTES = 2 ** 16;
const GZIP_MAGIC = [0x1f, 0x8b];
const STANDARD_INPUT = 0;

export class Input {
  readonly name: string;
  readonly stats: Stats;
  private readonly descriptor: number;
  private bytesRead = 0;

  /** `-` is standard input. */
  constructor(path: string) {
    this.name = path === "-" ? "standard input" : path;
    this.descriptor = path === "-" ? STANDARD_INPUT : attempt("read", path, () => openSync(path, "r"));
    this.stats = attempt("read", this.name, () => fstatSync(this.descriptor));
    if (this.stats.isDirectory()) {
      this.close();
      throw fileError("read", this.name, "EISDIR");
    }
  }

  /** How much has been read, from 0 to 1, where the size is known. */
  fractionRead(): number | undefined {
    return this.stats.isFile() && this.stats.size > 0 ? this.bytesRead / this.stats.size : undefined;
  }

  /** Each chunk is valid until the next is asked for. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    try {
      const stored = this.storedChunks();
      const first = await stored.next();
      if (first.done) return;
      const all = prepend(first.value, stored);
      const isGzip = GZIP_MAGIC.every((byte, at) => first.value[at] === byte);
      for await (const chunk of isGzip ? (await import("./gunzip.ts")).gunzip(all, this.name) : all) {
        yield chunk;
        await breathe();
      }
    } catch (error) {
      throw fileError("read", this.name, error);
    } finally {
      this.close();
    }
  }

  /** The first chunk is long enough to show the gzip magic, unless it is also the last. */
  private async *storedChunks(): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(CHUNK_BYTES);
    for (let filled = 0; ; ) {
      const count = await this.readInto(buffer.subarray(filled));
      this.bytesRead += count;
      filled += count;
      if (count > 0 && this.bytesRead < GZIP_MAGIC.length) continue;
      if (filled > 0) yield buffer.subarray(0, filled);
      if (count === 0) return;
      filled = 0;
    }
  }

  private async readInto(buffer: Uint8Array): Promise<number> {
    if (this.stats.isFile()) return readSync(this.descriptor, buffer);
    // A pipe may stay silent for ever, and a blocking read would keep Ctrl-C from being handled.
    for (;;) {
      try {
        return await new Promise((resolve, reject) => {
          read(this.descriptor, buffer, 0, buffer.length, null, (error, count) =>
            error ? reject(error) : resolve(count),
          );
        });
      } catch (error) {
        if (errorCode(error) !== "EAGAIN") throw error;
        await Bun.sleep(1);
      }
    }
  }

  private close(): void {
    if (this.descriptor !== STANDARD_INPUT) closeSync(this.descriptor);
  }
}

async function* prepend<T>(first: T, rest: AsyncIterable<T>): AsyncGenerator<T> {
  yield first;
  yield* rest;
}
