// The two standards leave three things to each schema library: types that JSON lacks, stopping early at a value with
// many faults, and whether an asynchronous schema is optional. A `SchemaLibrary` supplies them for one vendor.
import { NATIVE, type SchemaObject } from "../json-schema.js";
import type { Rates } from "../screen/weigh.js";
import type { Shape } from "../shape.js";
import type { Schema, Side, Validator } from "../standard-schema.js";

export interface SchemaLibrary {
  /** What to tell a user whose schema has no Standard JSON Schema. */
  readonly requirement: string;
  /** The JSON Schema of one side. Throws an error that gives the reason, if values of that side cannot travel. */
  describe(schema: Schema, side: Side): SchemaObject;
  /** A validator whose cost does not grow with a value's faults, or `null` if the library gives no way to make one. */
  boundedValidator?(schema: Schema, shape: Shape): Validator | null;
  /** For a library with no bounded validator: what it spends on a large value, where that is more than usual. */
  rates?(schema: Schema): Rates;
  /** For a library with no bounded validator: a test that builds no issues, and fails only values that the schema refuses. */
  quickTest?(schema: Schema): ((value: unknown) => boolean) | undefined;
  /** Whether a schema is declared optional. Asked only of one that would need a promise to check `undefined`. */
  isDeclaredOptional?(schema: Schema): boolean;
}

export function standardJsonSchema(schema: Schema, side: Side, libraryOptions?: Record<string, unknown>): SchemaObject {
  return { ...schema["~standard"].jsonSchema[side]({ target: "draft-2020-12", libraryOptions }) };
}

/** The types that JSON Schema has no word for, and that the codecs carry exactly. */
const NATIVE_TYPES = {
  bigint: { type: "integer", format: "int64", [NATIVE]: true },
  date: { type: "string", format: "date-time", [NATIVE]: true },
  bytes: { type: "string", format: "byte", contentEncoding: "base64", [NATIVE]: true },
} satisfies Record<string, SchemaObject>;

/** The JSON Schema of a native type, known by its name in lower case or by its class. Throws if it cannot travel. */
export function nativeType(type: string, instanceOf?: unknown): SchemaObject | undefined {
  if (type === "bigint" || type === "date") return NATIVE_TYPES[type];
  if (type === "map" || type === "set") throw new Error(`a ${type} has no wire form; use a record or an array`);
  if (type === "file" || type === "blob") throw new Error("a file is declared with ws.attachment or ws.stream");
  if (instanceOf === Date) return NATIVE_TYPES.date;
  return instanceOf === Uint8Array || instanceOf === Buffer ? NATIVE_TYPES.bytes : undefined;
}
