import type { MediaReading } from "../read/media.js";
import type { Subtypes } from "../read/subtypes.js";
import type { ErrorConstants } from "./error-constants.js";
import type { TypeWriter } from "./types.js";

/** What the operations of one document share while its stub is made. */
export interface Generation extends MediaReading {
  readonly subtypes: Subtypes;
  readonly types: TypeWriter;
  readonly errors: ErrorConstants;
  /** Where the document was fetched from. */
  readonly documentUrl: string | undefined;
}
