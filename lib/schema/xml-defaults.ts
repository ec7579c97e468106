import { followReference, mapSchema, type JsonSchema, type SchemaObject } from "./json-schema.js";

/** Spells out Genero's XML layout where it is not OpenAPI's default: a list is wrapped, and its items are `element`. */
export function withXmlDefaults(root: SchemaObject): SchemaObject {
  const named = (item: JsonSchema): JsonSchema => {
    if (typeof item !== "object") return item;
    const target = (item.$ref === undefined ? item : followReference(root, item.$ref)) as SchemaObject | undefined;
    return item.xml?.name || target?.xml?.name ? item : { ...item, xml: { ...item.xml, name: "element" } };
  };
  // A hint on a nullable list is meant for the list.
  const handedDown = mapSchema(root, (schema) => {
    const inherit = (option: JsonSchema): JsonSchema =>
      typeof option === "object" && option.type === "array" ? { xml: schema.xml, ...option } : option;
    return schema.xml && schema.anyOf ? { ...schema, anyOf: schema.anyOf.map(inherit) } : schema;
  });
  return mapSchema(handedDown, (schema) => {
    if (![schema.type].flat().includes("array") || schema.xml?.wrapped === false) return schema;
    if (schema.items !== undefined) schema.items = named(schema.items);
    if (schema.prefixItems) schema.prefixItems = schema.prefixItems.map(named);
    return { ...schema, xml: { ...schema.xml, wrapped: true } };
  });
}
