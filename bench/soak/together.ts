// Requests that are harmless one by one, and many at once: bodies, decompressors, pipelines and handlers.
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { brotliCompressSync, constants, gzipSync } from "node:zlib";
import { items, user } from "./costly.js";
import type { Costs } from "./costs-server.js";
import { keepsPromise, tally, type Trial } from "./promise.js";
import { form, send, type Finding, type Message } from "./support.js";

const MEBIBYTE = 2 ** 20;
const times = <Item>(count: number, make: () => Item): Item[] => Array.from({ length: count }, make);
const named = (bytes: number): Buffer => Buffer.from(`{"name":"${"x".repeat(bytes)}"}`);
const post = (body: Buffer, headers = {}): Message => ({ path: "/s/named", type: "application/json", body, headers });
const head = (line: string, ...headers: string[]): string =>
  [`${line} HTTP/1.1`, "Host: localhost", ...headers, "", ""].join("\r\n");

function brotliOfBlanks(): Message {
  const params = { [constants.BROTLI_PARAM_QUALITY]: 5, [constants.BROTLI_PARAM_LGWIN]: 24 };
  return post(brotliCompressSync(Buffer.alloc(16_000_000, " "), { params }), { "Content-Encoding": "br" });
}

function atOnce(title: string, count: number, allowed: number[], make: () => Message): Trial {
  return {
    title,
    async run({ port }) {
      const message = make();
      return tally(await Promise.all(times(count, () => send(port, false, message))), allowed);
    },
  };
}

/** Connections that write this and read nothing. */
function open(port: number, count: number, ...writes: (string | Buffer)[]): Promise<Socket[]> {
  const one = async (): Promise<Socket> => {
    const socket = connect(port, "127.0.0.1").on("error", () => {});
    await once(socket, "connect");
    for (const bytes of writes) socket.write(bytes);
    return socket;
  };
  return Promise.all(times(count, one));
}

/** While some connections hold on, other clients send a request without a body, a small body and a large one. */
function besides(title: string, count: number, writes: () => (string | Buffer)[], loops = 0): Trial {
  return {
    title,
    loops,
    async run({ port }) {
      const sockets = await open(port, count, ...writes());
      await sleep(3000);
      const start = performance.now();
      const small = post(gzipSync(named(100)), { "Content-Encoding": "gzip" });
      const others = [{ path: "/s/quick" }, small, post(named(5 * MEBIBYTE))];
      const [statuses, areServed] = tally(await Promise.all(others.map((one) => send(port, false, one))), [204]);
      const seconds = (performance.now() - start) / 1000;
      for (const socket of sockets) socket.destroy();
      return [`others got ${statuses} in ${seconds.toFixed(1)} s`, areServed && seconds < 10];
    },
  };
}

function aByteShort(body: Buffer, ...headers: string[]): (string | Buffer)[] {
  const length = `Content-Length: ${body.length}`;
  return [head("POST /s/named", "Content-Type: application/json", length, ...headers), body.subarray(0, -1)];
}

const TRIALS: Trial[] = [
  {
    ...atOnce("40 Brotli bodies over a low limit", 40, [413], brotliOfBlanks),
    options: { limits: { bodyBytes: 100_000 } },
  },
  atOnce("100 Brotli bodies of 16 MB", 100, [400, 503], brotliOfBlanks),
  atOnce("500 gzip bodies of 1 MB", 500, [204, 503], () => post(gzipSync(named(1e6)), { "Content-Encoding": "gzip" })),
  atOnce("200 JSON bodies of 10 MB", 200, [204, 503], () => post(named(1e7))),
  atOnce("100 chunked bodies of 10 MB", 100, [204, 503], () => post(named(1e7), { "Transfer-Encoding": "chunked" })),
  atOnce("20 lists of 16 MiB of records", 20, [204, 503], () => ({
    ...post(Buffer.from(`[${items(user, ",")}]`)),
    path: "/s/users",
  })),
  atOnce("100 multipart fields of 10 MB", 100, [204, 503], () => {
    const { type, body = "" } = form(['name="name"', "x".repeat(1e7)]);
    return { path: "/s/fields", type, body: Buffer.from(body) };
  }),
  besides("32 gzip bodies, each a byte short", 32, () => aByteShort(gzipSync(named(16e6)), "Content-Encoding: gzip")),
  besides("100 bodies of 10 MB, each a byte short", 100, () => aByteShort(named(1e7))),
  besides("4,000 bodies that stop after 300 KB", 4000, () => [aByteShort(named(1e7))[0], Buffer.alloc(300_000, " ")]),
  besides("8,000 small bodies, each a byte short", 8000, () => aByteShort(named(60_000))),
  besides("200 Brotli bodies that stop after a byte", 200, () => [
    aByteShort(named(99), "Content-Encoding: br")[0],
    Buffer.of(0x0f),
  ]),
  besides("1,000 pipelined results of 1 MB, never read", 1, () => [head("GET /s/large").repeat(1000)]),
  besides("The same on 30 connections", 30, () => [head("GET /s/large").repeat(1000)]),
  besides("20,000 pipelined slow requests on each of 40 connections", 40, () => [
    Buffer.from(head("GET /s/slow").repeat(20_000)),
  ]),
  besides("40 pipelined downloads under 32 loops, never read", 1, () => [head("GET /s/download").repeat(40)], 32),
  {
    title: "20,000 pipelined slow requests",
    async run(server) {
      const [socket] = await open(server.port, 1, head("GET /s/slow").repeat(20_000));
      await sleep(2000);
      socket.destroy();
      const { mostHandlers } = await server.ask<Costs>("costs");
      return [`${mostHandlers} ran at once`, mostHandlers <= 8];
    },
  },
  {
    title: "Clients that leave slow handlers, under 32 loops and a limit of 32",
    loops: 32,
    options: { limits: { runningRequests: 32 } },
    async run(server) {
      for (let round = 0; round < 20; round++) {
        const sockets = await open(server.port, 32, head("GET /s/slow"));
        await sleep(100);
        for (const socket of sockets) socket.destroy();
      }
      const { mostHandlers } = await server.ask<Costs>("costs");
      return [`${mostHandlers} ran at once`, mostHandlers === 32];
    },
  },
];

export const together = (): Promise<Finding[]> => keepsPromise(TRIALS);
