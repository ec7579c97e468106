// The functions that the dispatcher uses until it has moved to `exchange.response`.
import type { Eventual } from "../../eventual.js";
import type { Exchange } from "../exchange.js";
import type { Content } from "./content.js";
import type { ResponseWriter } from "./writer.js";

export function mayAnswer(exchange: Exchange, status: number): boolean {
  return (exchange.response as ResponseWriter).checkTurn(status);
}

export function sendWhole(exchange: Exchange, status: number, reason: string | null, content: Content | null): void {
  exchange.response.send({ status, reason, content })?.then(null, (error: unknown) => exchange.fail(error));
}

export function send(
  exchange: Exchange,
  status: number,
  reason: string | null,
  content: Content | null,
  _: string,
): Eventual<void> {
  return exchange.response[exchange.isLast ? "sendLast" : "send"]({ status, reason, content });
}
