// Swagger UI invents an example from a string's `pattern`, which for an e-mail address gives a screenful of noise.
import type { SchemaObject } from "../schema/json-schema.js";

const UUID = "3fa85f64-5717-4562-b3fc-2c963f66afa6";

/** Examples by format. Where a library has several patterns under one format, the first that fits is taken. */
const EXAMPLES = new Map<unknown, readonly string[]>([
  ["email", ["user@example.com"]],
  ["uri", ["https://example.com/"]],
  ["hostname", ["example.com"]],
  ["uuid", [UUID, UUID.replace("-4", "-7")]],
  ["ulid", ["01HZX3M8Q4T7V9W2Y5B6C8D0EF"]],
  ["date", ["2024-01-31"]],
  ["date-time", ["2024-01-31T09:30:00Z", "2024-01-31T09:30:00.000Z"]],
  ["time", ["09:30:00", "09:30"]],
  ["duration", ["PT1H30M"]],
  ["ipv4", ["192.0.2.1"]],
  ["ipv6", ["2001:db8::1"]],
  ["cidrv4", ["192.0.2.0/24"]],
  ["cidrv6", ["2001:db8::/32"]],
  ["e164", ["+12025550100"]],
  ["base64", ["ZXhhbXBsZQ=="]],
  ["base64url", ["ZXhhbXBsZQ"]],
]);

/** An example for a string that has a known format, a pattern and no example of its own, if one fits its constraints. */
export function exampleFor(schema: SchemaObject): string | undefined {
  const { format, pattern, allOf = [], minLength = 0, maxLength = Infinity } = schema;
  const patterns = [pattern, ...allOf.map((part) => (part as SchemaObject).pattern)].filter((one) => one !== undefined);
  if (patterns.length === 0 || "example" in schema || "examples" in schema || "default" in schema) return undefined;
  const fits = (text: string): boolean =>
    text.length >= Number(minLength) && text.length <= Number(maxLength) && patterns.every((one) => matches(one, text));
  return EXAMPLES.get(format)?.find(fits);
}

function matches(pattern: unknown, text: string): boolean {
  try {
    return new RegExp(pattern as string).test(text);
  } catch {
    return false;
  }
}
