import type { Format } from "./format.js";

/** Content that is its own value. */
export const BYTES: Format = {
  mediaType: "application/octet-stream",
  carriesStructures: false,
  hasCharset: false,
  documents: null,
  claims: () => true,
  read: (bytes) => bytes,
  write: (value) => (value as Uint8Array | null) ?? "",
};
