// The server under every soak: a service behind `serve`, or with LOOP_MILLISECONDS a loop that is slow on purpose.
import { operation, WebServiceEngine, ws, type EngineOptions, type EngineStats } from "http-service-engine";
import { subscribe } from "node:diagnostics_channel";
import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";

export interface Vitals extends EngineStats {
  /** After a collection, with buffers. */
  readonly liveBytes: number;
  readonly residentBytes: number;
  readonly descriptors: number;
  readonly timers: number;
  /** Requests that the engine has seen, and errors that it has reported. */
  readonly started: number;
  readonly reported: number;
}

const Item = z.object({ id: z.int(), name: z.string() });
const media = ["application/json", "application/xml"];
const returns = z.int();
const operations = {
  item: operation({ get: "/items/{id}", params: { id: ws.param(z.int()) }, returns: Item }, ({ id }) => ({
    id,
    name: "a",
  })),
  items: operation(
    { post: "/items", params: { items: ws.body(z.array(Item), { media }) }, returns },
    ({ items }) => items.length,
  ),
  form: operation(
    { post: "/form", params: { title: z.string(), field: z.array(z.string()) }, returns },
    ({ field }) => field.length,
  ),
  pairs: operation(
    {
      post: "/pairs",
      params: {
        pairs: ws.body(z.object({ field: z.array(z.string()) }), { media: "application/x-www-form-urlencoded" }),
      },
      returns,
    },
    ({ pairs }) => pairs.field.length,
  ),
  upload: operation({ post: "/upload", params: { file: ws.attachment() }, returns }, ({ file }) => file.size),
  download: operation({ get: "/download", returns: ws.attachment() }, () => process.execPath),
  slow: operation({ get: "/slow", returns }, () => sleep(20, 1)),
  broken: operation({ get: "/broken" }, () => Promise.reject(new Error("on purpose"))),
};

let [started, reported] = [0, 0];
const options = JSON.parse(process.env.OPTIONS ?? "{}") as EngineOptions;
const engine = new WebServiceEngine({ port: 0, onError: () => reported++, ...options });
engine.registerRestService(operations, "s");
subscribe("http-service-engine:request:start", () => started++);

function vitals(): Vitals {
  globalThis.gc?.();
  globalThis.gc?.();
  const { heapUsed, external, rss } = process.memoryUsage();
  const descriptors = readdirSync("/dev/fd").length;
  const timers = process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  return {
    ...engine.stats(),
    liveBytes: heapUsed + external,
    residentBytes: rss,
    descriptors,
    timers,
    started,
    reported,
  };
}

process.on("message", (question) => {
  if (question === "stop") void engine.stop().then(() => process.send?.(vitals()));
  else process.send?.(question === "resident" ? process.memoryUsage.rss() : vitals());
});
// The line to the soak must not be what keeps this process alive.
process.channel?.unref();

await engine.start();
process.send?.(engine.port);
const delay = Number(process.env.LOOP_MILLISECONDS ?? 0);
if (delay === 0) await engine.serve();
for await (const request of engine) request.sendResponse(await sleep(delay, 204));
