// An upload whose progress a page follows as events. The page makes up an id, and uses it for both requests.
import { operation, ws } from "http-service-engine";
import { createHash } from "node:crypto";
import { EventEmitter, on } from "node:events";
import { readFile } from "node:fs/promises";
import { z } from "zod";
import { signedIn } from "./sign-in.js";

const Progress = z.object({ bytes: z.int(), isDone: z.boolean() }).meta({ id: "Progress" });
const id = ws.param(z.uuid(), { description: "Any UUID of the client's choice" });
const progress = new EventEmitter();

export const uploadBackup = operation(
  {
    put: "/backups/{id}",
    tags: "progress",
    summary: "Upload a file, and get its checksum",
    use: [signedIn],
    params: { id, file: ws.stream() },
    returns: z.object({ owner: z.string(), bytes: z.int(), sha256: z.string() }),
  },
  async ({ id, file }, { locals: { user } }) => {
    const hash = createHash("sha256");
    let bytes = 0;
    try {
      for await (const chunk of file) {
        hash.update(chunk);
        progress.emit(id, { bytes: (bytes += chunk.length), isDone: false });
      }
    } finally {
      progress.emit(id, { bytes, isDone: true });
    }
    return { owner: user.name, bytes, sha256: hash.digest("hex") };
  },
);

export const followBackup = operation(
  {
    get: "/backups/{id}/progress",
    tags: "progress",
    summary: "Follow an upload",
    params: { id },
    returns: ws.events(Progress),
  },
  // Listening begins before the answer does, so a page that waits for the answer misses nothing.
  ({ id }, { signal }) => untilDone(on(progress, id, { signal })),
);

async function* untilDone(updates: AsyncIterable<z.infer<typeof Progress>[]>) {
  for await (const [update] of updates) {
    yield update;
    if (update.isDone) return;
  }
}

export const backupPage = operation(
  {
    get: "/backups",
    tags: "progress",
    summary: "A page that uploads a file and shows its progress",
    returns: ws.body(z.string(), { media: "text/html" }),
  },
  () => readFile(new URL("backups.html", import.meta.url), "utf8"),
);
