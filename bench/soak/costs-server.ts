// The server behind the checks of what requests cost: default options, and operations that hold nothing themselves.
import { operation, ServiceCode, WebServiceEngine, ws, type EngineOptions } from "http-service-engine";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";

export interface Costs {
  readonly peakResidentBytes: number;
  /** The most processor time between two turns of the event loop. Node's own threads count too. */
  readonly longestStallSeconds: number;
  readonly mostHandlers: number;
}

const Tree: z.ZodType = z.object({
  get kids() {
    return z.array(Tree);
  },
});
const User = z.object({ id: z.int(), name: z.string(), email: z.string(), age: z.int(), active: z.boolean() });
const media = ["application/json", "application/xml", "application/x-www-form-urlencoded"];
const taking = (path: string, schema: z.ZodType, types = media.slice(0, 2)) =>
  operation({ post: path, params: { body: ws.body(schema, { media: types }) } }, () => {});

let [handlers, mostHandlers] = [0, 0];
async function workFor(milliseconds: number): Promise<void> {
  mostHandlers = Math.max(mostHandlers, ++handlers);
  await sleep(milliseconds);
  handlers--;
}

const operations = {
  tree: taking("/tree", Tree),
  users: taking("/users", z.array(User)),
  named: taking("/named", z.object({ name: z.string() }), media),
  bytes: taking("/bytes", z.object({ data: z.instanceof(Buffer) })),
  dictionary: taking("/dictionary", z.record(z.string(), z.int())),
  integers: taking("/integers", z.array(z.int64())),
  dates: taking("/dates", z.array(z.date())),
  anything: taking("/anything", z.json()),
  caught: taking("/caught", z.array(z.string().catch(""))),
  awaited: taking("/awaited", z.array(z.int().refine(async () => true))),
  fields: operation({ post: "/fields", params: { name: z.string(), note: z.string().optional() } }, () => {}),
  upload: operation({ post: "/upload", params: { file: ws.attachment() } }, () => {}),
  large: operation({ get: "/large", returns: z.string() }, async () => Buffer.alloc(1_000_000, "x").toString()),
  download: operation({ get: "/download", returns: ws.attachment() }, () => process.execPath),
  slow: operation({ get: "/slow" }, () => workFor(1500)),
  quick: operation({ get: "/quick" }, () => {}),
};

const engine = new WebServiceEngine({ port: 0, ...(JSON.parse(process.env.OPTIONS ?? "{}") as EngineOptions) });
engine.registerRestService(operations, "s", { timeZone: "Europe/Paris" });

const processorSeconds = ({ user, system } = process.cpuUsage()): number => (user + system) / 1e6;
let longestStallSeconds = 0;
let atLastTurn = processorSeconds();
setInterval(() => {
  longestStallSeconds = Math.max(longestStallSeconds, processorSeconds() - atLastTurn);
  atLastTurn = processorSeconds();
}, 10);

process.on("message", async () => {
  await sleep(20);
  const peakResidentBytes = process.resourceUsage().maxRSS * 1024;
  process.send?.({ peakResidentBytes, longestStallSeconds, mostHandlers } satisfies Costs);
});

await engine.start();
process.send?.(engine.port);
const loops = Number(process.env.LOOPS ?? 0);
if (loops === 0) void engine.serve();
for (let loop = 0; loop < loops; loop++) {
  void (async () => {
    while ((await engine.processServices(-1)) !== ServiceCode.stopped);
  })();
}
