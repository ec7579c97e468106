import { ServiceCode, ServiceError } from "./errors.js";

/** The error for an option whose value is not what `expected` describes. */
export function badOption(name: string, expected: string, value: unknown): ServiceError {
  const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
  return new ServiceError(ServiceCode.badOption, `The option ${name} must be ${expected}, not ${shown}`);
}

/** Refuses a key that `known` lacks, so that a misspelt option does not pass for a default. */
export function checkKeys(owner: string, given: object, known: readonly string[]): void {
  if (typeof given !== "object" || given === null) throw badOption(owner, "an object", given);
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new ServiceError(ServiceCode.badOption, `There is no "${unknown}" in ${owner}; it takes ${known.join(", ")}`);
}

/** Refuses a value of another type, for callers without a type checker. An absent one stays absent. */
export function checkType<Value>(name: string, value: Value, type: "string" | "boolean" | "function"): Value {
  if (value === undefined || (typeof value === type && value !== "")) return value;
  throw badOption(name, type === "string" ? "a string that is not empty" : `a ${type}`, value);
}

/** Refuses a value outside `choices`. An absent one gives the first. */
export function chooseOption<Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (value === undefined) return choices[0];
  if (choices.includes(value as Choice)) return value as Choice;
  throw badOption(name, choices.map((choice) => JSON.stringify(choice)).join(" or "), value);
}

/** Lays `given` over `defaults`. Each value is a number from 0 up, fractions and `Infinity` included. */
export function resolveAmounts<Amounts extends object>(
  owner: string,
  defaults: Amounts,
  given: Partial<Amounts> = {},
): Amounts {
  checkKeys(owner, given, Object.keys(defaults));
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [key, value] of entries) {
    if (typeof value !== "number" || !(value >= 0)) throw badOption(`${owner}.${key}`, "a number from 0 up", value);
  }
  return { ...defaults, ...Object.fromEntries(entries) };
}
