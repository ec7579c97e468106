import { randomUUID } from "node:crypto";
import { copyFile, mkdtemp, open, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { misuse, ServiceError } from "../../errors.js";
import { writeAndClose } from "../../multipart/feeds/save.js";
import { machineFailure } from "../problem.js";

export interface StoredFile {
  readonly path: string;
  readonly size: number;
}

/** One request's files: random names in a folder of its own, which only this user can enter. */
export class TemporaryFiles {
  readonly #parent: string;
  readonly #pending = new Set<Promise<unknown>>();
  #folder: Promise<string> | null = null;
  #removed: boolean;
  #endHold: (() => void) | null = null;

  constructor(parent: string, removed: boolean) {
    this.#parent = parent;
    this.#removed = removed;
  }

  get areGone(): boolean {
    return this.#removed && this.#pending.size === 0;
  }

  store(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<StoredFile> {
    if (this.#removed) return Promise.reject(misuse("The response has ended, so its request can store no more files"));
    return this.keepUntil(this.#write(source));
  }

  /** Puts off the removal until some work has settled. */
  keepUntil<Result>(work: Promise<Result>): Promise<Result> {
    const forget = (): boolean => this.#pending.delete(settled);
    const settled = work.then(forget, forget);
    this.#pending.add(settled);
    return work;
  }

  /** Keeps the files beyond the response, until the function that it gives is called. */
  hold(): () => void {
    void this.keepUntil(new Promise<void>((resolve) => (this.#endHold = resolve)));
    return () => this.dropHold();
  }

  dropHold(): void {
    this.#endHold?.();
  }

  /** Waits until every file is closed, then deletes those that were not moved away. */
  async removeAll(): Promise<void> {
    this.#removed = true;
    while (this.#pending.size > 0) await Promise.all(this.#pending);
    const folder = await this.#folder?.catch(() => null);
    if (folder) await rm(folder, { recursive: true, force: true });
  }

  async #write(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<StoredFile> {
    try {
      const path = join(await (this.#folder ??= mkdtemp(join(this.#parent, "upload-"))), randomUUID());
      return { path, size: await writeAndClose(source, await open(path, "wx", 0o600)) };
    } catch (error) {
      if (error instanceof ServiceError) throw error;
      throw machineFailure(`An upload could not be stored under ${this.#parent} (the option tempDir)`, error);
    }
  }
}

/** Moves a file. Across file systems it goes by a copy, and the destination never holds part of it. */
export async function moveFile(source: string, destination: string): Promise<void> {
  try {
    return await rename(source, destination);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EXDEV") throw error;
  }
  const partial = join(destination, "..", `.${randomUUID()}.partial`);
  try {
    await copyFile(source, partial);
    await rename(partial, destination);
  } finally {
    await rm(partial, { force: true });
  }
  await rm(source);
}
