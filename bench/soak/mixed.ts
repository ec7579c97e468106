// Every kind of request, a tenth of them faulty.
import type { MultipartParser } from "http-service-engine";
import { Agent } from "node:http";
import { connect } from "node:net";
import { count, form, mebibytes, send, withServer, type Finding, type Message, type Subject } from "./support.js";

const CLIENTS = 32;
const JSON_TYPE = "application/json";
const UPLOAD = form(['name="file"; filename="a.bin"', "x".repeat(20_000)]);

/** Makes one request, and says whether it ended as it should. */
type Attempt = (port: number, agent: Agent) => Promise<boolean>;

const expecting =
  (status: number, message: Message): Attempt =>
  async (port, agent) =>
    (await send(port, agent, message)) === status;

/** Sends raw text, then drops the connection: at once, or when an answer that matches begins. */
function raw(text: string, answer?: RegExp): Attempt {
  return (port) =>
    new Promise((resolve) => {
      let isRight = !answer;
      const socket = connect(port, "127.0.0.1")
        .on("error", () => {})
        .on("close", () => resolve(isRight));
      socket.write(text, () => answer ?? setTimeout(() => socket.resetAndDestroy(), 3));
      socket.once("data", (chunk) => {
        isRight ||= answer?.test(chunk.toString("latin1", 0, 20)) ?? false;
        if (answer) socket.resetAndDestroy();
      });
    });
}

const head = (line: string, ...headers: string[]): string =>
  [`${line} HTTP/1.1`, "Host: localhost", ...headers, "", ""].join("\r\n");
const uploadHead = (length: number): string =>
  head("POST /s/upload", `Content-Type: ${UPLOAD.type}`, `Content-Length: ${length}`);

const item = expecting(200, { path: "/s/items/1" });
const items = expecting(200, { path: "/s/items", type: JSON_TYPE, body: '[{"id":1,"name":"a"}]' });
const SOUND: Attempt[] = [
  item,
  item,
  item,
  item,
  items,
  items,
  expecting(200, {
    path: "/s/items",
    type: "application/xml",
    body: "<items><element><id>1</id><name>a</name></element></items>",
  }),
  expecting(200, { path: "/s/form", ...form(['name="title"', "t"], ['name="field"', "a"], ['name="field"', "b"]) }),
  expecting(200, { path: "/s/upload", ...UPLOAD }),
];

const FAULTY: Attempt[] = [
  expecting(400, { path: "/s/items/x" }),
  expecting(400, { path: "/s/%zz" }),
  expecting(400, { path: "/s/items", type: JSON_TYPE, body: "[{" }),
  expecting(413, { path: "/s/items", type: JSON_TYPE, body: "[".repeat(1000) }),
  expecting(400, { path: "/s/upload", ...UPLOAD, body: UPLOAD.body?.slice(0, 10_000) }),
  expecting(400, { path: "/s/form", ...UPLOAD, body: "--b0undary\r\n Content-Disposition: x\r\n\r\n" }),
  expecting(500, { path: "/s/broken" }),
  raw("NOT HTTP\r\n\r\n", /^HTTP\/1.1 400/),
  raw(uploadHead(2 ** 40), /^HTTP\/1.1 413/),
  raw("GET /s/items/1 HTTP/1.1\r\nHo"),
  raw(uploadHead(30_000) + String(UPLOAD.body).slice(0, 10_000)),
  raw(head("GET /s/slow")),
  raw(head("GET /s/download"), /^HTTP\/1.1 200/),
];

async function sendMany({ port }: Subject, total: number): Promise<number> {
  const agent = new Agent({ keepAlive: true });
  let [sent, wrong] = [0, 0];
  const client = async (): Promise<void> => {
    for (let index = sent++; index < total; index = sent++) {
      const attempt = SOUND[index % 10] ?? FAULTY[Math.floor(index / 10) % FAULTY.length];
      if (!(await attempt(port, agent))) wrong++;
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
  agent.destroy();
  return wrong;
}

export function mixed(multipartParser: MultipartParser, total: number): Promise<Finding[]> {
  return withServer({ multipartParser }, {}, async (server) => {
    // The first tenth loads and compiles what the rest will use.
    let wrong = await sendMany(server, total / 10);
    const before = await server.settled();
    wrong += await sendMany(server, total - total / 10);
    const after = await server.settled();
    const thrown = total / 10 / FAULTY.length;
    return [
      [`${count(total)} requests, of which ${count(wrong)} ended otherwise than expected`, wrong === 0],
      [
        `Live memory went from ${mebibytes(before.liveBytes)} after the first tenth to ${mebibytes(after.liveBytes)}`,
        after.liveBytes < before.liveBytes + 2 ** 21,
      ],
      [
        `Resident memory went from ${mebibytes(before.residentBytes)} to ${mebibytes(after.residentBytes)}`,
        after.residentBytes < before.residentBytes * 1.5,
      ],
      [`Descriptors went from ${before.descriptors} to ${after.descriptors}`, after.descriptors <= before.descriptors],
      [
        `Left: ${after.queued + after.running} requests, ${after.files} files, ${after.timers} timers`,
        after.queued + after.running + after.files + after.timers === 0,
      ],
      [
        `onError heard ${count(after.reported)} errors, for about ${count(thrown)} handlers that threw`,
        Math.abs(after.reported - thrown) <= 2,
      ],
    ];
  });
}
