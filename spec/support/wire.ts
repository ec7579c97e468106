// Clients for what `fetch` cannot send or would hide.
import { execFile } from "node:child_process";
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export { sleep };
export const run = promisify(execFile);

/** Waits until `condition` gives something, and gives that. The deadline only keeps a failure from hanging. */
export async function until(condition, label = String(condition)) {
  for (const deadline = Date.now() + 20_000; Date.now() < deadline; await sleep(5)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Never happened: ${label}`);
}

export function deferred() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

/** A TCP connection. Text goes both ways with one character per byte. */
export async function open(port, text = "") {
  const socket = connect(port, "127.0.0.1").setEncoding("latin1").setNoDelay();
  await once(socket, "connect");
  const wire = {
    socket,
    received: "",
    error: null,
    closed: new Promise((resolve) => socket.on("close", () => resolve(wire.received))),
    write: (more) => socket.write(more, "latin1"),
    sees: (pattern) => until(() => pattern.test(wire.received) && wire.received, `${pattern} on the wire`),
  };
  socket.on("data", (chunk) => (wire.received += chunk)).on("error", (error) => (wire.error = error));
  if (text) wire.write(text);
  return wire;
}

/** A request's head. */
export const head = (line, ...headers) => [`${line} HTTP/1.1`, "Host: localhost", ...headers, "", ""].join("\r\n");

/** One request with exactly these headers, on a connection of its own. A list as the body goes out chunked. */
export function send(url, { method, headers = {}, body, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const outgoing = request(url, {
      method: method ?? (body === undefined ? "GET" : "POST"),
      headers,
      agent: false,
      ...options,
    });
    outgoing.on("error", reject).on("response", (response) => {
      const { statusCode: status, statusMessage: reason, headers: received } = response;
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        resolve({
          status,
          reason,
          headers: received,
          bytes,
          text,
          get json() {
            return JSON.parse(text);
          },
        });
      }, reject);
    });
    if (Array.isArray(body)) {
      outgoing.flushHeaders();
      for (const chunk of body) outgoing.write(chunk);
    }
    outgoing.end(Array.isArray(body) || body === undefined ? undefined : Buffer.from(body));
  });
}

export const typed = (type, body, headers = {}) => ({ headers: { "Content-Type": type, ...headers }, body });
export const json = (value) => typed("application/json", typeof value === "string" ? value : JSON.stringify(value));

/** A form from `[name, content, { filename, type }]` entries. */
export function form(...entries) {
  const parts = entries.flatMap(([name, content, { filename, type } = {}]) => [
    `--b\r\nContent-Disposition: form-data; name="${name}"${filename === undefined ? "" : `; filename="${filename}"`}\r\n`,
    type ? `Content-Type: ${type}\r\n\r\n` : "\r\n",
    content,
    "\r\n",
  ]);
  return typed(
    "multipart/form-data; boundary=b",
    Buffer.concat([...parts, "--b--\r\n"].map((part) => Buffer.from(part))),
  );
}

export const curl = async (...options) => (await run("curl", ["-sS", "--noproxy", "*", ...options])).stdout;
