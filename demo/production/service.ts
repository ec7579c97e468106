import { operation, ws } from "http-service-engine";
import { createHash } from "node:crypto";
import { z } from "zod";

export const whoami = operation(
  { get: "/whoami", returns: z.object({ process: z.int(), client: z.string().nullable(), url: z.string() }) },
  (_, context) => ({ process: process.pid, client: context.remoteAddress, url: context.requestUrl }),
);

export const digest = operation(
  {
    put: "/digest",
    summary: "The SHA-256 of a body, worked out as it arrives",
    params: { data: ws.stream() },
    returns: z.string(),
  },
  async ({ data }) => {
    const hash = createHash("sha256");
    for await (const chunk of data) hash.update(chunk);
    return hash.digest("hex");
  },
);
