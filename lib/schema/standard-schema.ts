// What the library needs of a schema: Standard Schema to check values, and Standard JSON Schema to learn their types.
import { CATCHES, NATIVE, type SchemaObject } from "./json-schema.js";
import { messageOf, misuse } from "../errors.js";

/** Why a value fails its schema. */
export interface SchemaIssue {
  /** What is wrong. */
  readonly message: string;
  /** The members that lead to the fault. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type Verdict<Output = unknown> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly SchemaIssue[] };

/** Which side of a schema is meant: what it takes, or what it gives. */
export type Side = "input" | "output";

/** A schema of any library that implements Standard Schema and Standard JSON Schema, such as Zod 4. */
export interface Schema<Input = unknown, Output = Input> {
  /** The members that the two standards define. */
  readonly "~standard": {
    readonly vendor: string;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
    readonly jsonSchema: Readonly<
      Record<Side, (options: { target: "draft-2020-12"; libraryOptions?: Record<string, unknown> }) => object>
    >;
  };
}

export function isSchema(value: unknown): value is Schema {
  return typeof (value as Partial<Schema> | null | undefined)?.["~standard"]?.validate === "function";
}

/** The types that JSON Schema has no word for, and that the codecs carry exactly. */
const NATIVE_TYPES = {
  bigint: { type: "integer", format: "int64", [NATIVE]: true },
  date: { type: "string", format: "date-time", [NATIVE]: true },
  bytes: { type: "string", format: "byte", contentEncoding: "base64", [NATIVE]: true },
} satisfies Record<string, SchemaObject>;

function nativeType(type: string, instanceOf: unknown): SchemaObject | undefined {
  if (type === "bigint" || type === "date") return NATIVE_TYPES[type];
  if (type === "map" || type === "set") throw new Error(`a ${type} has no wire form; use a record or an array`);
  if (type === "file" || type === "blob") throw new Error("a file is declared with ws.attachment or ws.stream");
  if (instanceOf === Date) return NATIVE_TYPES.date;
  return instanceOf === Uint8Array || instanceOf === Buffer ? NATIVE_TYPES.bytes : undefined;
}

interface ZodSchema {
  _zod: {
    def: { type: string; format?: string; innerType?: ZodSchema };
    bag: { Class?: unknown };
    /** What `.describe()`, `.meta()` or `.refine()` made it from. */
    parent?: ZodSchema;
  };
}

function classOf({ _zod: { bag, parent } }: ZodSchema): unknown {
  return bag.Class ?? (parent && classOf(parent));
}

function isFrozen({ _zod: { def } }: ZodSchema): boolean {
  return def.type === "readonly" || (def.innerType !== undefined && isFrozen(def.innerType));
}

function amendZod({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: SchemaObject }): void {
  const { type, format } = zodSchema._zod.def;
  Object.assign(jsonSchema, nativeType(type, classOf(zodSchema)));
  if (format === "uint64") jsonSchema.format = format;
  if (type === "catch") jsonSchema[CATCHES] = true;
  // Zod's `.readonly()` freezes a value, whereas `readOnly` tells a client not to send it.
  if (isFrozen(zodSchema)) delete jsonSchema.readOnly;
}

interface ValibotNode {
  valibotSchema: { type: string; class?: unknown };
  jsonSchema: SchemaObject;
}

/** The standard leaves such types to each library's own options. */
const LIBRARY_OPTIONS: Record<string, Record<string, unknown> | undefined> = {
  zod: { unrepresentable: "any", override: amendZod },
  valibot: {
    errorMode: "ignore",
    overrideSchema: ({ valibotSchema, jsonSchema }: ValibotNode) => {
      const native = nativeType(valibotSchema.type, valibotSchema.class);
      return native && { ...jsonSchema, ...native };
    },
  },
};

export function toJsonSchema(schema: Schema, side: Side, place: string): SchemaObject {
  const { vendor, jsonSchema } = schema["~standard"];
  if (typeof jsonSchema?.[side] !== "function") {
    throw misuse(`The schema of ${place} does not implement Standard JSON Schema; see how ${vendor} adds that`);
  }
  try {
    return { ...jsonSchema[side]({ target: "draft-2020-12", libraryOptions: LIBRARY_OPTIONS[vendor] }) };
  } catch (error) {
    throw misuse(`The schema of ${place} cannot be described: ${messageOf(error)}`);
  }
}
