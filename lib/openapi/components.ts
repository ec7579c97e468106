// Moves each schema's own definitions into the document's `components`, under names that stay readable and never clash.
import { isDeepStrictEqual } from "node:util";
import { CATCHES, DECIMAL, mapSchema, NATIVE, type SchemaObject } from "../schema/json-schema.js";
import type { PreparedSchema } from "../schema/prepared-schema.js";
import { withXmlDefaults } from "../schema/xml-defaults.js";
import type { Side } from "../schema/standard-schema.js";
import { downgrade } from "./downgrade.js";
import { exampleFor } from "./examples.js";

const ROOT = "#";
const PREFIX = "#/components/schemas/";

export class Components {
  readonly schemas = new Map<string, SchemaObject>();
  readonly isLegacy: boolean;
  readonly #showsXml: boolean;

  constructor(isLegacy: boolean, showsXml: boolean) {
    this.isLegacy = isLegacy;
    this.#showsXml = showsXml;
  }

  /** The schema to write in place, with `additions` laid over it. `label` names definitions that have no name. */
  inline(prepared: PreparedSchema, side: Side, label: string, additions: SchemaObject = {}): SchemaObject {
    const schema = this.#addDefinitions(prepared, side, label, false);
    const xml = additions.xml && { xml: { ...schema.xml, ...additions.xml } };
    return this.#inDialect({ ...schema, ...additions, ...xml });
  }

  /** A reference to the schema itself, as a component called `name`. */
  named(prepared: PreparedSchema, name: string): SchemaObject {
    return this.#addDefinitions(prepared, "output", name, true);
  }

  toJSON(): Record<string, SchemaObject> {
    return Object.fromEntries([...this.schemas].map(([name, schema]) => [name, this.#inDialect(schema)]));
  }

  #inDialect(schema: SchemaObject): SchemaObject {
    return this.isLegacy ? downgrade(schema) : schema;
  }

  #addDefinitions(prepared: PreparedSchema, side: Side, label: string, namesRoot: boolean): SchemaObject {
    const { $defs = {}, ...root } = this.#showsXml ? withXmlDefaults(prepared.jsonSchema) : prepared.jsonSchema;
    const definitions = Object.entries($defs as Record<string, SchemaObject>).map(([key, schema]) => ({
      pointer: `#/$defs/${key.replaceAll("~", "~0").replaceAll("/", "~1")}`,
      // Libraries number the definitions that a user has not named.
      stem: /^(?:__schema)?\d+$/.test(key) ? label : key,
      schema,
    }));
    const isHoisted = namesRoot || JSON.stringify(prepared.jsonSchema).includes(`"$ref":"${ROOT}"`);
    const rootXml = namesRoot && this.#showsXml ? { xml: { ...root.xml, name: label } } : {};
    if (isHoisted) definitions.unshift({ pointer: ROOT, stem: label, schema: { ...root, ...rootXml } });

    // A name is shared only with an equal schema. Renaming one changes those that refer to it, so this runs until all fit.
    const attempts = definitions.map(() => 0);
    for (;;) {
      const names = definitions.map(({ stem }, index) => nameFor(stem, side, attempts[index]));
      const references = new Map(definitions.map(({ pointer }, index) => [pointer, PREFIX + names[index]]));
      const schemas = definitions.map(({ schema }) => forReaders(schema, side, references));
      const clash = names.findIndex(
        (name, index) =>
          names.indexOf(name) < index || !isDeepStrictEqual(this.schemas.get(name) ?? schemas[index], schemas[index]),
      );
      if (clash !== -1) {
        attempts[clash]++;
        continue;
      }
      names.forEach((name, index) => this.schemas.set(name, schemas[index]));
      return isHoisted ? { $ref: references.get(ROOT) } : forReaders(root, side, references);
    }
  }
}

function nameFor(stem: string, side: Side, attempt: number): string {
  const suffix = attempt === 1 ? (side === "input" ? "Input" : "Output") : attempt > 1 ? attempt : "";
  return stem.replace(/[^\w.-]/g, "_") + suffix;
}

/** Points references at the components, and drops what is true only inside the server or says nothing to a reader. */
function forReaders(root: SchemaObject, side: Side, references: ReadonlyMap<string, string>): SchemaObject {
  return mapSchema(root, (schema) => {
    for (const keyword of ["$schema", "$id", "id", NATIVE, CATCHES]) delete schema[keyword];
    if (schema.$ref !== undefined)
      schema.$ref = references.get(schema.$ref) ?? references.get(decodeURI(schema.$ref)) ?? schema.$ref;
    // A later release may return more members, and clients must not be told to refuse them.
    if (side === "output" && schema.additionalProperties === false) delete schema.additionalProperties;
    if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
    if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;
    // Valibot and ArkType know a decimal as the string that the program holds.
    if (schema[DECIMAL] && schema.type === "string") schema.type = "number";
    const example = exampleFor(schema);
    return example === undefined ? schema : { ...schema, examples: [example] };
  });
}
