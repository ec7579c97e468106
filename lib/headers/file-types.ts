// The labels that clients put on files. Many types go by several names, and some labels say nothing at all.
import { FORM_DATA, OCTET_STREAM, rangeCovers } from "./media-type.js";
import { closeness } from "./negotiation.js";

/** Labels for bytes of any kind. Guzzle and Retrofit programs often give a part the label of the whole form. */
const BLANK_LABELS = new Set([
  OCTET_STREAM,
  FORM_DATA,
  "application/binary",
  "application/force-download",
  "application/unknown",
  "application/x-download",
  "binary/octet-stream",
]);

/**
 * Labels that clients also put on files of other types. Windows calls a CSV file Excel's when that is installed,
 * and several kinds of archive just compressed.
 */
const VAGUE_LABELS = new Set([
  "application/vnd.ms-excel",
  "application/x-compressed",
  "application/x-www-form-urlencoded",
  "text/plain",
]);

/** The names of one type, without any `x-`, since a subtype is the same with and without that. */
const SYNONYMS = [
  ["application/gzip", "application/gzip-compressed", "application/gunzip"],
  ["application/json", "text/json"],
  ["application/pdf", "application/acrobat"],
  ["application/rtf", "text/rtf"],
  ["application/sql", "text/sql"],
  ["application/vnd.rar", "application/rar", "application/rar-compressed"],
  ["application/xml", "text/xml"],
  ["application/yaml", "text/yaml"],
  ["application/zip", "application/zip-compressed", "multipart/zip"],
  ["audio/aac", "audio/vnd.dlna.adts"],
  ["audio/midi", "audio/mid"],
  ["audio/mp4", "audio/m4a"],
  ["audio/mpeg", "audio/mp3", "audio/mpeg3", "audio/mpeg-3"],
  ["audio/wav", "audio/wave", "audio/vnd.wave", "audio/pn-wav"],
  ["font/otf", "application/font-otf"],
  ["font/ttf", "application/font-ttf"],
  ["font/woff", "application/font-woff"],
  ["image/bmp", "image/ms-bmp", "image/windows-bmp"],
  ["image/jpeg", "image/jpg", "image/pjpeg"],
  ["image/svg+xml", "image/svg"],
  ["image/tiff", "image/tif"],
  ["image/vnd.microsoft.icon", "image/icon", "image/ico"],
  ["text/csv", "application/csv", "text/comma-separated-values"],
  ["text/javascript", "application/javascript", "application/ecmascript"],
  ["text/vcard", "text/directory"],
  ["video/msvideo", "video/avi", "video/vnd.avi"],
];

export function isBlankLabel(label: string): boolean {
  return BLANK_LABELS.has(label);
}

/** Whether a file's extension knows better than this label. */
export function isVagueLabel(label: string): boolean {
  return BLANK_LABELS.has(label) || VAGUE_LABELS.has(label);
}

/** The name under which a list of ranges takes a type: its own, or another that it goes by. `null` if under none. */
export function nameAmong(ranges: readonly string[], mediaType: string): string | null {
  if (closeness(ranges, mediaType) > 0) return mediaType;
  const bare = mediaType.replace("/x-", "/");
  const names = SYNONYMS.find((synonyms) => synonyms.includes(bare)) ?? [bare];
  return (
    ranges.find((range) => names.includes(range.replace("/x-", "/"))) ??
    names.find((name) => ranges.some((range) => rangeCovers(range, name))) ??
    null
  );
}
