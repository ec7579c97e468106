// What generated stubs run on, in any runtime with `fetch`. Node gets node.ts instead, which adds file paths.
import { bindOn } from "./client.js";
import type { ServiceDescription } from "./description.js";
import type { ClientOptions } from "./options.js";
import { PORTABLE } from "./platform.js";

export { ServiceCode, ServiceError } from "../errors.js";
export type { ServiceDescription } from "./description.js";
export type { Download } from "./response/download.js";
export type { CallOptions, ClientOptions, NoInput } from "./options.js";
export type { DeclaredError, Failure, Success, WsError } from "./replies.js";
export type { Upload } from "./request/uploads.js";

/** Makes the client that a stub describes. It throws on unusable options; the client's methods never throw. */
export function bindOperations<Client>(service: ServiceDescription, options?: ClientOptions): Client {
  return bindOn(PORTABLE, service, options);
}
