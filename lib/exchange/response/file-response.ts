// The function that the dispatcher uses until it has moved to `exchange.response`.
import type { Exchange } from "../exchange.js";
import type { Download } from "./reply.js";

export type { Download };

export async function sendFile(
  exchange: Exchange,
  status: number,
  reason: string | null,
  content: Download,
): Promise<void> {
  await exchange.response.send({ status, reason, content });
}
