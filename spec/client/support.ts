import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { documentOf, importStub } from "../generator/support.js";

const servers = [];

/** A server on loopback that notes each whole request, and then lets `answer` respond. */
export async function serve(answer = (_, response) => response.writeHead(204).end()) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => null);
    if (body === null) return;
    requests.push({ method: request.method, url: request.url, headers: request.headers, body });
    answer(request, response);
  });
  servers.push(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, requests, server };
}

export function stopServers() {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
}

/** The URL of a server that has stopped. */
export async function closedUrl() {
  const { url, server } = await serve();
  await once(server.close(), "close");
  return url;
}

/** An `answer` that always sends the same. */
export const answering =
  (status, contentType, body, headers = {}) =>
  (_, response) =>
    response.writeHead(status, { ...(contentType && { "content-type": contentType }), ...headers }).end(body);

/** The stub of a document with one operation, and `call`, which sends that operation to a new server. */
export async function operationAt(operation, { path = "/a", method = "post", answer, schemas, format, options } = {}) {
  const document = documentOf({ [path]: { [method]: { operationId: "call", ...operation } } }, { schemas });
  const [stub, server] = await Promise.all([importStub(document, { format }), serve(answer)]);
  return { ...server, stub, call: stub.createClient({ baseUrl: server.url, ...options }).call };
}

/** The request that an input becomes. */
export async function requestFor(operation, input, settings) {
  const { call, requests } = await operationAt(operation, settings);
  const reply = await call(input);
  if (reply.wsstatus !== 0) throw new Error(`The call failed: ${reply.wsError.description}`);
  return requests[0];
}

/** The reply that a response becomes. */
export async function replyTo(responses, answer, settings) {
  return (await operationAt({ responses }, { answer, ...settings })).call();
}

export const rejectionOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error("It should have been rejected")),
    (error) => error,
  );
