// A value as one piece of text. A structure that must fit in one is JSON, as OpenAPI has it for form members.
import { parseJson } from "../json/parser.js";
import { fromJson, writeJson } from "../json/values.js";
import { formatScalar, notSpelt, parseScalar } from "./scalars.js";
import { allows, optionsOf, type Shape } from "../../schema/shape.js";
import { isRecord, type DecodeOptions } from "../../schema/values.js";

/**
 * Converts text by its shape, never by its looks: `00123` stays text where the shape says string. A union takes its
 * first option that fits. Empty text that fits none is `undefined`, as a form field left blank means "not given".
 */
export function fromText(text: string, shape: Shape, options: DecodeOptions): unknown {
  if (shape.kind === "string" || shape.kind === "any") return text;
  for (const option of optionsOf(shape)) {
    if (option.kind === "null") continue;
    const value = readOption(text, option, shape, options);
    if (value !== undefined) return value;
  }
  if (allows(shape, "null") && parseScalar(text, "null", options) === null) return null;
  // A pattern only ranks the options; the validator has the last word.
  if (optionsOf(shape).some((option) => "pattern" in option && option.pattern)) return text;
  if (text.trim() === "") return undefined;
  throw notSpelt(text, optionsOf(shape));
}

function readOption(text: string, option: Shape, whole: Shape, options: DecodeOptions): unknown {
  switch (option.kind) {
    case "any":
    case "union":
      return text;
    case "array":
    case "object":
      if (!text.trimStart().startsWith(option.kind === "array" ? "[" : "{")) return undefined;
      return fromJson(parseJson(text, options.depth), whole, options);
    default: {
      if (option.pattern && !option.pattern.test(text)) return undefined;
      const value = parseScalar(text, option.kind, options);
      return !option.values || option.values.includes(value) ? value : undefined;
    }
  }
}

export function toText(value: unknown, shape: Shape): string {
  return Array.isArray(value) || isRecord(value) ? writeJson(value, shape) : formatScalar(value);
}
