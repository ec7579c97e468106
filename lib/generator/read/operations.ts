// Finds the operations of a document, and gives each the name of its method.
import { quote } from "../../errors.js";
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

const METHODS = new Set(["get", "put", "post", "delete", "options", "head", "patch"]);
/** `await` would take a client with a `then` for a promise, and the others are what every object has. */
const RESERVED = ["then", ...Object.getOwnPropertyNames(Object.prototype)];

export function findOperations(document: DocumentNode): DocumentOperation[] {
  for (const [, webhook] of document.at("webhooks").entries()) {
    webhook.warn("A webhook is a request from the service, so the client has no method for it");
  }
  const found = document.at("paths").entries().flatMap(operationsAt);

  // Ids that can stay as they are go first, so that a made-up or numbered name never displaces one.
  const scope = new NameScope(RESERVED);
  const kept = found.map(({ node, wanted }) =>
    node.at("operationId").text === wanted && !scope.has(wanted) ? scope.claim(wanted) : null,
  );
  return found.map(({ wanted, ...operation }, index) => {
    const name = kept[index] ?? scope.claim(wanted);
    if (name !== wanted) operation.node.warn(`The name ${quote(wanted)} is taken, so the method is ${name}`);
    return { ...operation, name };
  });
}

function operationsAt([key, reference]: [string, DocumentNode]): (Omit<DocumentOperation, "name"> & {
  wanted: string;
})[] {
  const pathItem = key.startsWith("x-") ? null : reference.resolve("its operations are left out");
  if (!pathItem) return [];
  // Some documents add a fragment to a path to give it two operations with the same method.
  const path = key.replace(/#.*/s, "").replace(/^(?!\/)/, "/");
  return pathItem.entries().flatMap(([method, node]) => {
    if (method === "trace") node.warn("fetch cannot send TRACE, so the operation is left out");
    if (!METHODS.has(method)) return [];
    if (node.at("$ref").exists) {
      node.warn("An operation cannot be a reference, so it is left out");
      return [];
    }
    for (const [, callback] of node.at("callbacks").entries()) {
      callback.warn("A callback is a request from the service, so the client has no method for it");
    }
    const madeUp = toIdentifier(`${method} ${path.replaceAll("{", " by ")}`, method);
    const wanted = toIdentifier(node.at("operationId").text ?? "", madeUp);
    return [{ wanted, method: method.toUpperCase(), path, node, pathItem }];
  });
}

/** The URL of the first of `servers`, with its variables at their defaults. A relative one starts from `documentUrl`. */
export function readServer(servers: DocumentNode, documentUrl: string | undefined): string | undefined {
  const [server] = servers.items();
  const fill = (template: string, name: string): string =>
    server.at("variables").at(name).at("default").text ?? template;
  const url = server?.at("url").text?.replace(/\{([^{}]*)\}/g, fill);
  if (url === undefined) return undefined;
  if (/[{}]/.test(url)) {
    server.warn("The URL has a variable without a default, so the client needs a baseUrl");
    return undefined;
  }
  return !URL.canParse(url) && URL.canParse(url, documentUrl) ? new URL(url || "/", documentUrl).href : url;
}
