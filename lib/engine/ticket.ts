// The members that the dispatcher uses until it has moved to the `Exchange` interface.
import { HttpExchange } from "../exchange/http-exchange.js";
import type { HttpServiceRequest } from "../request/http-service-request.js";

export class Ticket extends HttpExchange {
  declare request: HttpServiceRequest;

  get scope() {
    return { runInAsyncScope: <A extends unknown[], R>(run: (...all: A) => R, _: null, ...all: A): R => run(...all) };
  }
}
