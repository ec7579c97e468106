import { once } from "node:events";
import { Agent } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Vitals } from "./server.js";
import { count, form, send, withServer, type Finding, type Message } from "./support.js";

const MESSAGES: Message[] = [
  { path: "/s/items/1" },
  { path: "/s/slow" },
  { path: "/s/upload", ...form(['name="file"; filename="a.bin"', "x".repeat(500_000)]) },
];

/** Stops a server while 64 clients keep it busy. */
export function stopping(): Promise<Finding[]> {
  return withServer({}, {}, async (server) => {
    const agent = new Agent({ keepAlive: true });
    let answered = 0;
    const clients = Array.from({ length: 64 }, async (_, index) => {
      for (; ; answered++) {
        const outcome = await send(server.port, agent, MESSAGES[index % MESSAGES.length]);
        if (outcome !== 200) return outcome;
      }
    });
    await sleep(3000);
    const stoppedAt = performance.now();
    const exit = once(server.child, "exit").then(([code]) => code as number | null);
    const { started } = await server.ask<Vitals>("stop");
    const code = await Promise.race([exit, sleep(10_000, "nothing", { ref: false })]);
    const milliseconds = performance.now() - stoppedAt;
    const endings = [...new Set(await Promise.all(clients))];
    return [
      [`${count(started)} requests were accepted, and ${count(answered)} answered with 200`, started === answered],
      [`The clients then met ${endings.join(" or ")}`, endings.every((ending) => typeof ending === "string")],
      [`The process exited by itself with ${code}, ${count(milliseconds)} ms after stop()`, code === 0],
    ];
  });
}
