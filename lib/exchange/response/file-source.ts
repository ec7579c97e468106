// Reads the files that are sent. A file that has grown is sent as it was measured; one that has shrunk falls short.
import { constants, statSync, type Stats } from "node:fs";
import { open, stat, type FileHandle } from "node:fs/promises";
import { ServiceCode } from "../../errors.js";
import type { ByteRange } from "../../headers/conditions.js";
import { machineFailure } from "../problem.js";

const READ_BYTES = 128 * 1024;

/** A file that stays the same one, even if another is renamed over its path. */
export interface OpenFile {
  readonly stats: Stats;
  read(range: ByteRange): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

function refuse(path: string, cause: unknown): never {
  throw machineFailure(`The file ${path} cannot be sent`, cause, ServiceCode.badOutput);
}

function checkIsFile(stats: Stats): Stats {
  if (stats.isFile()) return stats;
  throw new Error("it is not a regular file");
}

export function measureFile(path: string): Promise<Stats> {
  return stat(path)
    .then(checkIsFile)
    .catch((cause: unknown) => refuse(path, cause));
}

export function measureFileSync(path: string): Stats {
  try {
    return checkIsFile(statSync(path));
  } catch (cause) {
    return refuse(path, cause);
  }
}

export async function openFile(path: string): Promise<OpenFile> {
  // Without O_NONBLOCK, opening a named pipe would wait for its writer.
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch((cause) => refuse(path, cause));
  try {
    const stats = checkIsFile(await handle.stat());
    return { stats, read: (range) => readRange(handle, path, range), close: () => handle.close() };
  } catch (cause) {
    await handle.close();
    return refuse(path, cause);
  }
}

async function* readRange(handle: FileHandle, path: string, { start, length }: ByteRange): AsyncGenerator<Buffer> {
  for (let done = 0; done < length;) {
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, length - done));
    const { bytesRead } = await handle.read({ buffer, position: start + done }).catch((cause) => refuse(path, cause));
    if (bytesRead === 0) return;
    done += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** A file as a part's content. It is opened only when its turn comes, so many parts need only one descriptor. */
export function fileContent(path: string, measured: Stats): { body: AsyncIterable<Buffer>; size: number } {
  const { size } = measured;
  async function* read(): AsyncGenerator<Buffer> {
    const file = await openFile(path);
    try {
      const isAnother = file.stats.ino !== measured.ino || file.stats.birthtimeMs !== measured.birthtimeMs;
      if (isAnother && file.stats.size !== size) refuse(path, "it was replaced after its size was announced");
      yield* file.read({ start: 0, length: size });
    } finally {
      await file.close();
    }
  }
  return { body: { [Symbol.asyncIterator]: read }, size };
}
