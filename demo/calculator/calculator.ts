import type { RequestInfo } from "./request-info.js";

export interface Answer {
  httpStatus: number;
  /** `code` is 0, or negative with the reason in `desc`. */
  status: { code: number; desc: string };
  results?: Record<string, number>;
}

// Integers are worked as bigints, so that an overflow shows instead of being rounded away.
const OPERATIONS = new Map<string, (a: bigint, b: bigint) => Record<string, bigint>>([
  ["/add", (a, b) => ({ r: a + b })],
  ["/subtract", (a, b) => ({ r: a - b })],
  ["/multiply", (a, b) => ({ r: a * b })],
  ["/divide", (a, b) => ({ quotient: a / b, remainder: a % b })],
]);

const RANGE = `between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`;

const fits = (integer: bigint): boolean => Number.isSafeInteger(Number(integer));
const refusal = (httpStatus: number, code: number, desc: string): Answer => ({ httpStatus, status: { code, desc } });

export function calculate({ method, path, items }: RequestInfo): Answer {
  const name = path.replace(/\?$/, "");
  const operation = OPERATIONS.get(name);
  if (!operation) return refusal(404, -2, "Operation not found: use /add, /subtract, /multiply or /divide");
  if (method !== "GET") return refusal(405, -3, "Method not supported: use GET");

  const operands: bigint[] = [];
  for (const operand of ["a", "b"]) {
    const given = items.filter((item) => item.name === operand).map((item) => item.value.trim());
    if (given.length === 0) return refusal(400, -1, `Operand '${operand}' not found`);
    if (given.length > 1) return refusal(400, -4, `Operand '${operand}' is given more than once`);
    if (!/^[+-]?\d+$/.test(given[0])) return refusal(400, -4, `Operand '${operand}' is not an integer`);
    if (!fits(BigInt(given[0]))) return refusal(400, -5, `Overflow: operand '${operand}' must be ${RANGE}`);
    operands.push(BigInt(given[0]));
  }

  const [a, b] = operands;
  if (name === "/divide" && b === 0n) return refusal(400, -6, "Cannot divide by 0");
  const exact = Object.entries(operation(a, b));
  if (!exact.every(([, value]) => fits(value))) return refusal(400, -5, `Overflow: the result must be ${RANGE}`);
  const results = Object.fromEntries(exact.map(([member, value]) => [member, Number(value)]));
  return { httpStatus: 200, status: { code: 0, desc: "OK" }, results };
}
