// What generated stubs run on, in any runtime with `fetch`. Node gets node.ts instead, which adds file paths.
import { bindOn } from "./client.js";
import { allCodecs } from "./codecs.js";
import type { ServiceDescription } from "./description.js";
import type { ClientOptions } from "./options.js";
import { PORTABLE } from "./platform.js";
import type { Codec } from "./runtime.js";

export { ServiceCode, ServiceError } from "../errors.js";
export {
  eventCodec,
  formatsCodec,
  formCodec,
  multipartRequestCodec,
  multipartResponseCodec,
  uploadCodec,
  xmlCodec,
} from "./codecs.js";
export type { ServiceDescription } from "./description.js";
export type { Download, ReceivedEvent } from "./response/download.js";
export type { CallOptions, CallOptionsFor, ClientOptions, InputFor, NoInput, ReplyFor } from "./options.js";
export type { DeclaredError, Failure, Success, WsError } from "./replies.js";
export { readEvents } from "./response/events.js";
export type { Upload } from "./request/uploads.js";

/** Makes the client that a stub describes, with every format. It throws on unusable options; its methods never do. */
export function bindOperations<Client>(service: ServiceDescription, options?: ClientOptions): Client {
  return bindOn(PORTABLE, service, allCodecs(), options);
}

/** As `bindOperations`, with only JSON, text, downloads and the given codecs, so that a bundler can leave the others out. */
export function bindWithCodecs<Client>(
  service: ServiceDescription,
  codecs: readonly Codec[],
  options?: ClientOptions,
): Client {
  return bindOn(PORTABLE, service, codecs, options);
}
