// Requests come at ten times the rate that a slow loop can serve, whether or not earlier ones have been answered.
import { Agent } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import type { Vitals } from "./server.js";
import { count, mebibytes, send, withServer, type Finding } from "./support.js";

const LOOP_MILLISECONDS = 5;
const OFFERED_PER_SECOND = (10 * 1000) / LOOP_MILLISECONDS;
/** A tenth of the default, so that the run stays within a common limit on open files and drains in seconds. */
const QUEUE_LIMIT = 1000;
const SECONDS = 20;

export function overload(): Promise<Finding[]> {
  return withServer(
    { limits: { queuedRequests: QUEUE_LIMIT } },
    { LOOP_MILLISECONDS: `${LOOP_MILLISECONDS}` },
    async (server) => {
      const agent = new Agent({ keepAlive: true });
      const answers: Promise<number | string>[] = [];
      const offerUntil = async (seconds: number): Promise<Vitals> => {
        const [start, before] = [performance.now(), answers.length];
        for (let elapsed = 0; elapsed < seconds; elapsed = (performance.now() - start) / 1000) {
          while (answers.length - before < elapsed * OFFERED_PER_SECOND)
            answers.push(send(server.port, agent, { path: "/" }));
          await sleep(1);
        }
        return server.ask<Vitals>("vitals");
      };
      const early = await offerUntil(SECONDS / 4);
      const late = await offerUntil((SECONDS * 3) / 4);
      const statuses = await Promise.all(answers);
      agent.destroy();
      const [served, refused] = [204, 503].map((wanted) => statuses.filter((status) => status === wanted).length);
      const after = await server.settled();
      const next = await send(server.port, false, { path: "/" });
      return [
        [
          `${count(statuses.length)} requests in ${SECONDS} s: ${count(served)} served, ${count(refused)} got 503`,
          served + refused === statuses.length && refused > served,
        ],
        [`The queue held ${count(late.queued)} of ${count(QUEUE_LIMIT)}`, late.queued <= QUEUE_LIMIT],
        [
          `Live memory was ${mebibytes(early.liveBytes)} after a quarter of the time, and ${mebibytes(late.liveBytes)} at the end`,
          late.liveBytes < early.liveBytes * 1.2,
        ],
        [
          `Afterwards ${after.queued} were queued, in ${mebibytes(after.liveBytes)}, and the next got ${next}`,
          after.queued === 0 && next === 204,
        ],
      ];
    },
  );
}
