// Reads the files that are sent. A file that has grown is sent as it was measured; one that has shrunk falls short.
import fs, { constants, type Stats } from "node:fs";
import { ServiceCode } from "../../errors.js";
import type { ByteRange } from "../../headers/conditions.js";
import { machineFailure } from "../problem.js";

const READ_BYTES = 128 * 1024;

function refuse(path: string, cause: unknown): never {
  throw machineFailure(`The file ${path} cannot be sent`, cause, ServiceCode.badOutput);
}

function checkIsFile(path: string, stats: Stats): Stats {
  return stats.isFile() ? stats : refuse(path, "it is not a regular file");
}

export async function measureFile(path: string): Promise<Stats> {
  return checkIsFile(path, await call(path, (done) => fs.stat(path, done)));
}

export function measureFileSync(path: string): Stats {
  let stats: Stats;
  try {
    stats = fs.statSync(path);
  } catch (cause) {
    refuse(path, cause);
  }
  return checkIsFile(path, stats);
}

/**
 * A file that stays the same one, even if another is renamed over its path. Trips to Node's threads are most of what a
 * small download costs, so only opening and reading make them: measuring and closing an open file need no disk.
 */
export class OpenFile {
  readonly stats: Stats;
  readonly #path: string;
  readonly #descriptor: number;
  /** The read that is under way, which `close` has to wait for: the descriptor could otherwise be another file's by then. */
  #reading: Promise<unknown> | null = null;
  #isClosed = false;

  static async open(path: string): Promise<OpenFile> {
    // Without O_NONBLOCK, opening a named pipe would wait for its writer.
    const descriptor = await call<number>(path, (done) =>
      fs.open(path, constants.O_RDONLY | constants.O_NONBLOCK, done),
    );
    try {
      return new OpenFile(path, descriptor, checkIsFile(path, fs.fstatSync(descriptor)));
    } catch (error) {
      fs.closeSync(descriptor);
      throw error;
    }
  }

  private constructor(path: string, descriptor: number, stats: Stats) {
    this.stats = stats;
    this.#path = path;
    this.#descriptor = descriptor;
  }

  /** A range in chunks. With `reusesBuffer`, a chunk lasts only until the next is asked for, and no garbage is made. */
  async *read({ start, length }: ByteRange, reusesBuffer = false): AsyncGenerator<Buffer> {
    let buffer: Buffer | null = null;
    for (let done = 0; done < length;) {
      const wanted = Math.min(READ_BYTES, length - done);
      if (!buffer || !reusesBuffer) buffer = Buffer.allocUnsafe(wanted);
      const count = await this.#readInto(buffer, wanted, start + done);
      if (count === 0) return;
      done += count;
      yield buffer.subarray(0, count);
    }
  }

  /** A small range in one buffer. */
  async readWhole({ start, length }: ByteRange): Promise<Buffer> {
    const buffer = Buffer.allocUnsafe(length);
    for (let done = 0; done < length;) {
      const count = await this.#readInto(buffer.subarray(done), length - done, start + done);
      if (count === 0) refuse(this.#path, `it was measured as ${start + length} bytes or more, and has fewer`);
      done += count;
    }
    return buffer;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#reading?.catch(() => {});
    fs.closeSync(this.#descriptor);
  }

  #readInto(buffer: Buffer, length: number, position: number): Promise<number> {
    if (this.#isClosed) return Promise.resolve(0);
    return (this.#reading = call<number>(this.#path, (done) =>
      fs.read(this.#descriptor, buffer, 0, length, position, done),
    ));
  }
}

function call<Result>(
  path: string,
  start: (done: (error: Error | null, result: Result) => void) => void,
): Promise<Result> {
  return new Promise<Result>((resolve, reject) =>
    start((error, result) => (error ? reject(error) : resolve(result))),
  ).catch((cause: unknown) => refuse(path, cause));
}

/** A file as a part's content. It is opened only when its turn comes, so many parts need only one descriptor. */
export function fileContent(path: string, measured: Stats): { body: AsyncIterable<Buffer>; size: number } {
  const { size } = measured;
  async function* read(): AsyncGenerator<Buffer> {
    const file = await OpenFile.open(path);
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
