// A Valibot schema and the schemas inside it, which `toStandardJsonSchema` shows only to its converter.
import type { Schema, SchemaIssue } from "../../standard-schema.js";
import { standardJsonSchema } from "../library.js";

/** A value on its way through a schema, with the issues found so far. */
export interface ValibotDataset {
  readonly value: unknown;
  readonly issues?: readonly SchemaIssue[] | undefined;
}

/** A Valibot schema, or an action in a pipe. */
export interface ValibotItem {
  readonly type: string;
  readonly async?: boolean;
  readonly class?: unknown;
  "~run"(this: ValibotItem, dataset: ValibotDataset, config: object): ValibotDataset;
}

export function schemasIn(schema: Schema): ValibotItem[] {
  const found = new Set<ValibotItem>();
  standardJsonSchema(schema, "input", {
    errorMode: "ignore",
    overrideSchema: ({ valibotSchema }: { valibotSchema: ValibotItem }) => void found.add(valibotSchema),
  });
  return [...found];
}

/**
 * The root schema. The converter converts `definitions` first, and then looks the root up in its map of references.
 * Gives `null` if that changes.
 */
export function unwrap(schema: Schema): ValibotItem | null {
  const lookedUp: Partial<ValibotItem>[] = [];
  const probe = { kind: "schema", type: "any" };
  standardJsonSchema(schema, "input", {
    errorMode: "ignore",
    definitions: { probe },
    overrideSchema({ valibotSchema, referenceMap }: { valibotSchema: object; referenceMap: Map<object, string> }) {
      if (valibotSchema !== probe) return;
      referenceMap.get = (item) => {
        lookedUp.push(item);
        return "probe";
      };
    },
  });
  return lookedUp.length === 1 && lookedUp[0]["~run"] ? (lookedUp[0] as ValibotItem) : null;
}
