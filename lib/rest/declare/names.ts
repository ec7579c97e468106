import { splitList } from "../../headers/field-values.js";
import { badOption } from "../../options.js";

/** One name or several: a list, or Genero's text with commas. */
export type Names = string | readonly string[];

export function toNames(names: Names | undefined): string[] {
  return typeof names === "string" ? splitList(names) : [...(names ?? [])];
}

/** Refuses a scope that names nothing, as an unset variable gives one, so that it cannot pass for "public". */
export function checkScope(option: string, scope: Names | undefined): void {
  const isSound = Array.isArray(scope)
    ? Array.from(scope).every((name) => typeof name === "string" && name.trim() !== "")
    : scope === undefined || (typeof scope === "string" && toNames(scope).length > 0);
  if (!isSound) throw badOption(option, "one or more names, or [] to admit anyone", scope);
}
