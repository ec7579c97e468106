// Finds the operations of a document, and gives each the name of its method.
import { badInput, quote } from "../../errors.js";
import { splitList } from "../../headers/field-values.js";
import { isToken } from "../../headers/parameters.js";
import { NameScope, toIdentifier } from "./names.js";
import type { DocumentNode } from "./document-node.js";

export interface DocumentOperation {
  /** The name of the client's method. */
  readonly name: string;
  readonly method: string;
  readonly path: string;
  readonly node: DocumentNode;
  readonly pathItem: DocumentNode;
}

interface FoundOperation extends Omit<DocumentOperation, "name"> {
  /** The name that it gets unless that is taken. */
  readonly wanted: string;
  /** Whether it stands in place, under one of the methods of OpenAPI 3.1. */
  readonly isClassic: boolean;
}

export const CLASSIC_METHODS = ["get", "put", "post", "delete", "options", "head", "patch"];
const REFUSED_BY_FETCH = /^(?:trace|track|connect)$/i;
/** `await` would take a client with a `then` for a promise, and the others are what every object has. */
const RESERVED = ["then", ...Object.getOwnPropertyNames(Object.prototype)];

/** `only` holds names and tags. Throws if references that cannot be followed have taken every operation. */
export function findOperations(document: DocumentNode, only: readonly string[] | undefined): DocumentOperation[] {
  for (const [, webhook] of only ? [] : document.at("webhooks").entries()) {
    webhook.warn("A webhook is a request from the service, so the client has no method for it");
  }
  let isAnyLost = false;
  const resolve = (node: DocumentNode): DocumentNode | null => {
    const target = node.resolve("its operations are left out");
    isAnyLost ||= target === null;
    return target;
  };
  const found = (resolve(document.at("paths"))?.entries() ?? []).flatMap(([key, node]) => {
    const pathItem = key.startsWith("x-") ? null : resolve(node);
    return pathItem ? operationsAt(key, pathItem, resolve) : [];
  });
  if (found.length === 0 && isAnyLost) {
    const { place, reason } = document.warnings.findLast((one) => one.reason.endsWith("operations are left out"))!;
    throw badInput(`None of the document's operations can be read. In ${place}: ${reason}`);
  }

  // The classic operations are named first, so that the names in a stub do not change when it gains the others.
  const scope = new NameScope(RESERVED);
  const named = [true, false].flatMap((isClassic) =>
    claimNames(
      found.filter((one) => one.isClassic === isClassic),
      scope,
    ),
  );
  const chosen = only ? select(named, only) : named;
  for (const { name, wanted, node } of chosen) {
    if (name !== wanted) node.warn(`The name ${quote(wanted)} is taken, so the method is ${name}`);
    for (const [, callback] of node.at("callbacks").entries()) {
      callback.warn("A callback is a request from the service, so the client has no method for it");
    }
  }
  return chosen.map(({ name, method, path, node, pathItem }) => ({ name, method, path, node, pathItem }));
}

function operationsAt(
  key: string,
  pathItem: DocumentNode,
  resolve: (node: DocumentNode) => DocumentNode | null,
): FoundOperation[] {
  // Some documents add a fragment to a path to give it two operations with the same method.
  const path = key.replace(/#.*/s, "").replace(/^(?!\/)/, "/");
  const fixed = pathItem.entries().filter(([verb]) => [...CLASSIC_METHODS, "trace", "query"].includes(verb));
  const entries = [
    ...fixed.map(([verb, node]): [string, DocumentNode] => [verb.toUpperCase(), node]),
    ...pathItem.at("additionalOperations").entries(),
  ];
  return entries.flatMap(([method, reference]) => {
    if (REFUSED_BY_FETCH.test(method) || !isToken(method)) {
      reference.warn(`fetch cannot send ${method}, so the operation is left out`);
      return [];
    }
    const node = resolve(reference);
    if (!node) return [];
    const verb = method.toLowerCase();
    const madeUp = toIdentifier(`${verb} ${path.replaceAll("{", " by ")}`, "request");
    const wanted = toIdentifier(node.at("operationId").text ?? "", madeUp);
    return [{ wanted, method, path, node, pathItem, isClassic: node === reference && CLASSIC_METHODS.includes(verb) }];
  });
}

/** Ids that can stay as they are go first, so that a made-up or numbered name never displaces one. */
function claimNames(found: readonly FoundOperation[], scope: NameScope): (FoundOperation & DocumentOperation)[] {
  const kept = found.map(({ node, wanted }) =>
    node.at("operationId").text === wanted && !scope.has(wanted) ? scope.claim(wanted) : null,
  );
  return found.map((operation, index) => ({ ...operation, name: kept[index] ?? scope.claim(operation.wanted) }));
}

/** The operations that have one of `only` as their method's name, their id or a tag. An entry may be a comma list. */
function select<One extends DocumentOperation>(operations: readonly One[], only: readonly string[]): One[] {
  const labelsOf = ({ name, node }: One): (string | undefined)[] => [
    name,
    node.at("operationId").text,
    ...node
      .at("tags")
      .items()
      .map(({ text }) => text),
  ];
  const known = new Set(operations.flatMap(labelsOf));
  const wanted = only.flatMap((entry) => (known.has(entry) ? entry : splitList(entry)));
  const unknown = wanted.find((label) => !known.has(label));
  if (unknown !== undefined)
    throw badInput(`No operation has the name or tag ${quote(unknown)}; --list shows the names`);
  return operations.filter((operation) => labelsOf(operation).some((label) => wanted.includes(label ?? "")));
}

/**
 * The URL of the first of `servers`, with its variables at their defaults, or `null` if one has no default.
 * A relative URL starts from `documentUrl`.
 */
export function readServer(servers: DocumentNode, documentUrl: string | undefined): string | null | undefined {
  const [server] = servers.items();
  const fill = (template: string, name: string): string =>
    server.at("variables").at(name).at("default").text ?? template;
  const url = server?.at("url").text?.replace(/\{([^{}]*)\}/g, fill);
  if (url === undefined) return undefined;
  if (/[{}]/.test(url)) {
    server.warn("The URL has a variable without a default, so the client needs a baseUrl");
    return null;
  }
  return !URL.canParse(url) && URL.canParse(url, documentUrl) ? new URL(url || "/", documentUrl).href : url;
}
