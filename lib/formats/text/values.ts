// A value as one piece of text. A structure that must fit in one is JSON, as OpenAPI has it for form members.
import { readJson } from "../json/read.js";
import { writeJson } from "../json/write.js";
import { formatScalar, notSpelt, parseScalar } from "./scalars.js";
import { allows, asArray, itemOf, optionsOf, type ScalarShape, type Shape } from "../../schema/shape.js";
import { isRecord, type DecodeOptions } from "../../schema/values.js";

/** The formats of strings that never start or end with a blank. */
const TOKEN_FORMAT = /^(?:date|time|date-time|duration|uuid|guid|email|hostname|ipv[46]|ur[il])$/;

/**
 * Converts text by its shape, never by its looks: `00123` stays text where the shape says string. A union takes its
 * first option that fits. Empty text that fits none is `undefined`, as a form field left blank means "not given".
 */
export function fromText(text: string, shape: Shape, options: DecodeOptions): unknown {
  if (shape.kind === "any") return text;
  if (shape.kind === "string") return withoutPadding(text, shape);
  for (const option of optionsOf(shape)) {
    if (option.kind === "null") continue;
    const value = readOption(text, option, shape, options);
    if (value !== undefined) return value;
  }
  if (allows(shape, "null") && parseScalar(text, "null", options) === null) return null;
  // A pattern only ranks the options; the validator has the last word.
  if (optionsOf(shape).some((option) => option.kind === "string" && !option.values)) return text;
  if (text.trim() === "") return undefined;
  throw notSpelt(text, optionsOf(shape));
}

/** The same for a value that may be left out. Blank text is then "not given" wherever the schema would refuse it. */
export function fromOptionalText(text: string, shape: Shape, options: DecodeOptions): unknown {
  const value = fromText(text, shape, options);
  if (typeof value !== "string" || value.trim() !== "" || (value !== "" && takesFreeText(shape))) return value;
  const takesIt = (option: Shape): boolean =>
    option.kind === "any" || (option.kind === "string" && (option.values?.includes(value) ?? !option.refusesEmpty));
  return optionsOf(shape).some(takesIt) ? value : undefined;
}

/** Whether a shape may hold a string of its user's own wording, in which every character counts. */
export function takesFreeText(shape: Shape): boolean {
  return optionsOf(shape).some(
    (option) =>
      option.kind === "any" || (option.kind === "string" && !option.values && !TOKEN_FORMAT.test(option.format ?? "")),
  );
}

/** Whether text is a list in JSON: it opens more lists than an item could, and no item may be that text. */
export function spellsList(text: string, item: Shape): boolean {
  const opening = /^[\s[]{0,256}/.exec(text)?.[0] ?? "";
  if (!opening.includes("[") || takesFreeText(item)) return false;
  if (optionsOf(item).some((option) => "values" in option && option.values?.includes(text))) return false;
  let inner = item;
  for (let lists = opening.split("[").length - 1; lists > 0; lists--) {
    const list = asArray(inner);
    if (!list) return true;
    inner = itemOf(list, 0).shape;
  }
  return false;
}

/** Pretty printers and `echo` put blanks around a value. They are no part of an enum's value, or of a token. */
function withoutPadding(text: string, { values, format }: ScalarShape): string {
  if (!values) return format !== undefined && TOKEN_FORMAT.test(format) ? text.trim() : text;
  return !values.includes(text) && values.includes(text.trim()) ? text.trim() : text;
}

function readOption(text: string, option: Shape, whole: Shape, options: DecodeOptions): unknown {
  switch (option.kind) {
    case "any":
    case "union":
      return text;
    case "array":
    case "object":
      if (!text.trimStart().startsWith(option.kind === "array" ? "[" : "{")) return undefined;
      return readJson(text, whole, options);
    default: {
      const spelt = option.kind === "string" ? withoutPadding(text, option) : text;
      if (spelt === "" ? option.refusesEmpty : option.pattern?.test(spelt) === false) return undefined;
      const value = parseScalar(spelt, option.kind, options);
      return !option.values || option.values.includes(value) ? value : undefined;
    }
  }
}

export function toText(value: unknown, shape: Shape): string {
  return Array.isArray(value) || isRecord(value) ? writeJson(value, shape) : formatScalar(value);
}
