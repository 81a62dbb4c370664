// Streaming gzip. It is a module of its own so that plain files do not pay for loading zlib.

import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { messageOf, VmmError } from "../support/errors.ts";
import { grouped, printable } from "../support/text.ts";
import { errorCode } from "./system-error.ts";

const UNPACKED_CHUNK_BYTES = 2 ** 18;

export async function* gunzip(packed: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Uint8Array> {
  let packedBytes = 0;
  // zlib works on another thread, so it needs chunks that the reader will not reuse.
  async function* copies(): AsyncGenerator<Buffer> {
    for await (const chunk of packed) {
      packedBytes += chunk.length;
      yield Buffer.from(chunk);
    }
  }
  const unpacker = createGunzip({ chunkSize: UNPACKED_CHUNK_BYTES });
  const source = Readable.from(copies(), { objectMode: false });
  source.on("error", (error) => unpacker.destroy(error)).pipe(unpacker);
  try {
    yield* unpacker;
    // zlib stops without a word at bytes that follow the gzip data, and they may be more of the trace.
    if (unpacker.bytesWritten < packedBytes)
      throw damaged(name, unpacker.bytesWritten, "is followed by other data");
  } catch (error) {
    const code = errorCode(error);
    if (!code?.startsWith("Z_")) throw error;
    const problem = code === "Z_BUF_ERROR" ? "is truncated" : `is damaged (${messageOf(error)})`;
    throw damaged(name, code === "Z_BUF_ERROR" ? packedBytes : unpacker.bytesWritten, problem);
  } finally {
    source.destroy();
  }
}

function damaged(name: string, offset: number, problem: string): VmmError {
  return new VmmError(
    `${printable(name)}: the gzip data ${problem} at about byte ${grouped(offset)}`,
    "Copy or download the file again; gzip -t tests it.",
  );
}
