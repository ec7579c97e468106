import { channel } from "node:diagnostics_channel";
import type { HttpServiceRequest } from "../request/http-service-request.js";

/** Published on `http-service-engine:request:start` when a request's head has arrived. */
export interface RequestStartEvent {
  /** The same object that the end event, and any loop, will get. */
  readonly request: HttpServiceRequest;
}

/** Published on `http-service-engine:request:end` once for each start, when the answer has ended or the client has left. */
export interface RequestEndEvent extends RequestStartEvent {
  /** The name of the REST service that owns the request, if one does. */
  readonly service: string | null;
  /** The REST operation that took the request, if one did. */
  readonly operation: string | null;
  /** That operation's path, with its templates. */
  readonly route: string | null;
  /** The status that was sent, or `null` when no answer was begun. */
  readonly status: number | null;
  /** Whether the whole answer went out. */
  readonly complete: boolean;
  /** How long the request waited for a loop. */
  readonly queueWaitMilliseconds: number;
  /** From arrival to the end, the wait included. */
  readonly durationMilliseconds: number;
}

export const requestStarts = channel("http-service-engine:request:start");
export const requestEnds = channel("http-service-engine:request:end");
