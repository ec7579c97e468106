// The bytes of a document, in JSON or YAML, to its value.
import { badInput, messageOf } from "../../errors.js";
import { decodeText } from "../../headers/charsets.js";

/** Far more than a document needs, and far too few for one made to explode. */
const MOST_YAML_ALIASES = 10_000;

export async function parseDocument(bytes: Uint8Array): Promise<unknown> {
  const text = decode(bytes);
  if (/^\s*</.test(text))
    throw badInput("The document is HTML or XML; give the OpenAPI document itself, as JSON or YAML");
  try {
    return JSON.parse(text);
  } catch (jsonError) {
    return parseYaml(text).catch((yamlError: unknown) => {
      const [format, error] = /^\s*\{/.test(text) ? ["JSON", jsonError] : ["YAML", yamlError];
      throw badInput(`The document is not valid ${format}: ${messageOf(error).replace(/:?\n.*/s, "")}`);
    });
  }
}

async function parseYaml(text: string): Promise<unknown> {
  const { parseAllDocuments } = await import("yaml");
  // YAML takes a lone CR for a line end, which the library does not.
  const documents = parseAllDocuments(text.replace(/\r\n?/g, "\n"), {
    merge: true,
    uniqueKeys: false,
    logLevel: "error",
  });
  const values = documents.map((document): unknown => {
    if (document.errors.length > 0) throw document.errors[0];
    return document.toJS({ maxAliasCount: MOST_YAML_ALIASES });
  });
  // A `---` at the end starts a document with nothing in it.
  const [value = null, ...others] = values.filter((one) => one !== null);
  if (others.length > 0) throw new Error(`it holds ${others.length + 1} documents, where one is needed`);
  return value;
}

function decode(bytes: Uint8Array): string {
  try {
    return decodeText(bytes, null);
  } catch (cause) {
    throw badInput("The document is not text in UTF-8", { cause });
  }
}
