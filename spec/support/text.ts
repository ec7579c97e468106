import assert from "node:assert/strict";

/** Checks that a text holds a piece, given as it is or as a pattern. */
export function assertHolds(text, piece) {
  if (piece instanceof RegExp) assert.match(text, piece);
  else assert.ok(text.includes(piece), `${JSON.stringify(piece)} is not in:\n${text}`);
}
