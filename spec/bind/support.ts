import { operation, ws } from "http-service-engine";
import { readFileSync } from "node:fs";
import { z } from "zod";
import { form, typed } from "../support/wire.js";

export const FORM = "application/x-www-form-urlencoded";

/** A file as text that can be compared after the request has ended. */
async function settle(value) {
  if (Array.isArray(value) && value[0]?.moveTo) return Promise.all(value.map(settle));
  if (value?.moveTo) return `${value.filename} ${value.mediaType} ${readFileSync(value.path, "latin1")}`;
  if (!value?.[Symbol.asyncIterator]) return value;
  let content = "";
  for await (const chunk of value) content += chunk.toString("latin1");
  return `${value.filename} ${value.mediaType} ${content}`;
}

const serving = new WeakSet();
let published = 0;

/** Publishes one operation. Gives a function that calls it, and resolves to its arguments or to the refusal. */
export function binder({ engine, serve, call }, declaration, options) {
  const name = `probe${published++}`;
  let received;
  const probe = operation(declaration, async (params) => {
    received = {};
    for (const [key, value] of Object.entries(params)) received[key] = await settle(value);
  });
  if (!serving.has(engine)) serve();
  serving.add(engine);
  engine.registerRestService({ probe }, name, options);
  return async (path, init) => {
    const response = await call(`/${name}${path}`, init);
    if (response.status === 204) return received;
    // Without its bytes, a refusal is legible in a failed assertion.
    delete response.bytes;
    return response;
  };
}

/**
 * Every way to declare and to send the same named values. Each takes pairs as unescaped `a=1&b=2`, and resolves to the
 * members that were given, or to the refusal.
 */
export function everyWay(rig, members, options) {
  const each = (declare) => Object.fromEntries(Object.entries(members).map(([name, one]) => [name, declare(one)]));
  const query = binder(rig, { get: "/", params: each(ws.query) }, options);
  const loose = binder(rig, { get: "/", params: { all: ws.query(z.object(members)) } }, options);
  const record = binder(rig, { post: "/", params: { all: ws.body(z.object(members), { media: FORM }) } }, options);
  const bodies = binder(rig, { post: "/", params: { ...members, spare: z.int().optional() } }, options);
  const pairs = (text) => text.split("&").map((pair) => /^([^=]*)=?(.*)$/s.exec(pair).slice(1));
  const escaped = (text) => new URLSearchParams(pairs(text)).toString();
  const ways = {
    "query parameters": (text) => query(`?${escaped(text)}`),
    "a query record": (text) => loose(`?${escaped(text)}`),
    "a form record, URL-encoded": (text) => record("", typed(FORM, escaped(text))),
    "a form record, multipart": (text) => record("", form(...pairs(text))),
    "several bodies, URL-encoded": (text) => bodies("", typed(FORM, escaped(text))),
    "several bodies, multipart": (text) => bodies("", form(...pairs(text))),
  };
  const given = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
  return Object.entries(ways).map(([way, send]) => [
    way,
    async (text) => {
      const outcome = await send(text);
      return outcome.status ? outcome : given(outcome.all ?? outcome);
    },
  ]);
}
