import type { Catalog } from "../read/catalog.js";
import type { ErrorConstants } from "./error-constants.js";
import type { TypeWriter } from "./types.js";

/** What the operations of one document share while its stub is made. */
export interface Generation {
  readonly catalog: Catalog;
  readonly types: TypeWriter;
  readonly errors: ErrorConstants;
  /** The format to use where an operation offers both. */
  readonly format: "json" | "xml";
}
