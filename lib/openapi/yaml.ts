// YAML that readers of 1.1 and 1.2 take alike. They disagree over bare text such as `yes`, `=` and `1_000`, over
// numbers such as `1e-7`, and over which characters end a line.
import type { ScalarTag, Tags } from "yaml";
import { loadYaml } from "../dependencies.js";

/** Words and version numbers, which the YAML library can be left to write. It quotes `yes` and `null` by itself. */
const ORDINARY_TEXT = /^[\p{L}/$][\p{L}\p{N}\n -~]*$|^\d+\.\d+\.\d+$/u;
/** What JSON leaves as it is, and YAML 1.1 forbids or takes for the end of a line. */
const UNPRINTABLE = /[\u007f-\u009f\u2028\u2029\ufeff\ufffe\uffff]/g;

export function stringifyYaml(value: unknown): string {
  const customTags = (tags: Tags): Tags => tags.map((tag) => (isScalarTag(tag) ? portable(tag) : tag));
  return loadYaml().stringify(value, { version: "1.1", aliasDuplicateObjects: false, customTags });
}

function isScalarTag(tag: Tags[number]): tag is ScalarTag {
  return typeof tag === "object" && !tag.collection;
}

function portable(tag: ScalarTag): ScalarTag {
  const stringify: ScalarTag["stringify"] = (scalar, ...context) => {
    const { value } = scalar;
    if (typeof value === "string" && !ORDINARY_TEXT.test(value)) return quoted(value);
    const text = tag.stringify?.(scalar, ...context) ?? String(value);
    // A float needs its point in YAML 1.1.
    return typeof value === "number" ? text.replace(/^(-?\d+)e/, "$1.0e") : text;
  };
  return { ...tag, stringify };
}

function quoted(text: string): string {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(text).replace(UNPRINTABLE, escape);
}
