// A body ten times the size may cost ten times as much. A quadratic step would make that a hundred.
import { median } from "../support/statistics.js";
import { form, mebibytes, peakDuring, send, withServer, type Finding, type Message } from "./support.js";

const MOST_GROWTH = 20;
const ROUNDS = 7;
/** Below this, resident memory says more about the collector's timing than about the request. */
const NOISE_BYTES = 8 * 2 ** 20;

const repeated = <Item>(length: number, item: Item): Item[] => Array.from({ length }, () => item);

/** At scale 10, each is near a default limit, or far beyond what is usual. */
const BODIES: Record<string, (scale: number) => Message> = {
  "JSON of 1 MB": (scale) => ({
    path: "/s/items",
    type: "application/json",
    body: JSON.stringify(repeated(45_000 * scale, { id: 12, name: "ab" })),
  }),
  "XML of 1 MB": (scale) => ({
    path: "/s/items",
    type: "application/xml",
    body: `<items>${"<element><id>12</id><name>ab</name></element>".repeat(22_000 * scale)}</items>`,
  }),
  "999 URL-encoded pairs": (scale) => ({
    path: "/s/pairs",
    type: "application/x-www-form-urlencoded",
    body: "field=caf%C3%A9&".repeat(999 * scale),
  }),
  "999 parts": (scale) => ({
    path: "/s/form",
    ...form(['name="title"', "t"], ...repeated<[string, string]>(999 * scale, ['name="field"', "value"])),
  }),
  "An upload of 20 MB": (scale) => ({
    path: "/s/upload",
    ...form(['name="file"; filename="a.bin"', "0123456789".repeat(2_000_000 * scale)]),
  }),
};

function measure(message: Message): Promise<{ milliseconds: number; addedBytes: number }> {
  const encoded = { ...message, body: Buffer.from(message.body ?? "") };
  return withServer({}, {}, async (server) => {
    const time = async (): Promise<number> => {
      const start = performance.now();
      const status = await send(server.port, false, encoded);
      if (status !== 200) throw new Error(`${message.path} gave ${status}`);
      return performance.now() - start;
    };
    const { residentBytes } = await server.settled();
    const addedBytes = (await peakDuring(server, time())) - residentBytes;
    const times: number[] = [];
    while (times.length < ROUNDS) times.push(await time());
    return { milliseconds: median(times), addedBytes };
  });
}

export async function growth(): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [title, make] of Object.entries(BODIES)) {
    const [usual, tenfold] = [await measure(make(1)), await measure(make(10))];
    const slowdown = tenfold.milliseconds / usual.milliseconds;
    findings.push([
      `${title}: ${slowdown.toFixed(1)}x the time; memory added ${mebibytes(usual.addedBytes)}, then ${mebibytes(tenfold.addedBytes)}`,
      slowdown < MOST_GROWTH && tenfold.addedBytes < MOST_GROWTH * Math.max(usual.addedBytes, NOISE_BYTES),
    ]);
  }
  return findings;
}
