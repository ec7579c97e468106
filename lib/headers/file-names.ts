import { loadMimeTypes } from "../dependencies.js";

/** The media type that goes with a file name's extension. */
export function mediaTypeOfFile(name: string): string | null {
  // Without a dot, mime-types would take the whole name for an extension.
  return (name.includes(".") && loadMimeTypes().lookup(name)) || null;
}

export { downloadDisposition } from "./disposition.js";
