import fc from "fast-check";
import assert from "node:assert/strict";
import { MIMEType } from "node:util";
import { parseDisposition } from "../../lib/headers/disposition.js";
import { downloadDisposition } from "../../lib/headers/file-names.js";
import { parseParameters } from "../../lib/headers/parameters.js";
import { soup } from "../support/mutations.js";

const name = fc.stringMatching(/^[a-zA-Z][\w-]{0,5}$/);
const value = soup('"', "\\", ";", "=", " ", "é").filter((text) => text !== "");
const spell = (text) => (/^[\w-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, "\\$&")}"`);
const anyHeader = soup(
  "; ",
  "name=",
  "filename=",
  "filename*=",
  '"',
  "\\",
  "/",
  "..",
  "%2F",
  "%",
  "utf-8''",
  "=?utf-8?b?",
  "?=",
  "\xff",
);

export const properties = {
  "parameters are read as Node's MIMEType reads them": fc.property(
    fc.array(fc.tuple(fc.constantFrom(";", "; ", " ;\t", ";;"), name, value)),
    (list) => {
      const header = `text/plain${list.map(([separator, key, text]) => `${separator}${key}=${spell(text)}`).join("")}`;
      assert.deepEqual([...parseParameters(header)], [...new MIMEType(header).params]);
    },
  ),

  "any disposition is read, and its file name holds no folder": fc.property(anyHeader, (header) => {
    assert.doesNotMatch(parseDisposition(`form-data; filename=${header}`).filename ?? "", /[/\\]|^\.\.?$/);
  }),

  "a download's name is written in ASCII and read back whole": fc.property(
    fc.oneof(fc.string({ unit: "binary" }), soup('"', ";", "%22", "%", "é", "日", "=?utf-8?q?a?=")),
    (filename) => {
      const header = downloadDisposition(filename);
      assert.match(header, /^[\x20-\x7e]+$/);
      if (!/[/\\\p{Control}]|^\.{0,2}$/u.test(filename)) assert.equal(parseDisposition(header).filename, filename);
    },
  ),
};
