import { resolveAmounts } from "./options.js";

/** What one request may cost. Every limit is inclusive, and `Infinity` lifts it. */
export interface Limits {
  /** Bytes held in memory, counted after decompression. Default: 16 MiB. */
  bodyBytes: number;
  /** Bytes streamed or spooled to disk, counted after decompression. Default: 2 GiB. */
  uploadBytes: number;
  /** Parts of a multipart body, or pairs of a URL-encoded one. Default: 10,000. */
  parts: number;
  /** Parts that carry a file name. Default: 1,000. */
  files: number;
  /** Bytes in one part's header block. Default: 16 KiB. */
  partHeaderBytes: number;
  /** Levels of JSON, XML or nested multipart. Default: 128. */
  depth: number;
}

export const DEFAULT_LIMITS: Readonly<Limits> = Object.freeze({
  bodyBytes: 16 * 1024 * 1024,
  uploadBytes: 2 * 1024 * 1024 * 1024,
  parts: 10_000,
  files: 1_000,
  partHeaderBytes: 16 * 1024,
  depth: 128,
});

/** The default of the engine's `limits.values`, which a multipart body has no use for. */
export const DEFAULT_VALUES = 5_000_000;

/** Checks the given limits and fills in the rest. */
export function resolveLimits(given?: Partial<Limits>): Limits {
  return given === undefined ? DEFAULT_LIMITS : resolveAmounts("limits", DEFAULT_LIMITS, given);
}
