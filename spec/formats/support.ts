import { operation, ws } from "http-service-engine";
import { typed } from "../support/wire.js";

export const [JSON_TYPE, XML, FORM] = ["application/json", "application/xml", "application/x-www-form-urlencoded"];

/**
 * Publishes an echo for each schema, and gives for each a function that sends a body of one type and asks for another.
 * The handler's argument is the answer's `received`.
 */
export function echoes({ publish, call }, schemas, serviceOptions, media = [JSON_TYPE, XML]) {
  let received;
  const echo = (name, schema) => {
    const body = ws.body(schema, { media, name: "doc" });
    return operation({ post: `/${name}`, params: { body }, returns: body }, (params) => (received = params.body));
  };
  const each = (make) => Object.fromEntries(Object.entries(schemas).map(([name, one]) => [name, make(name, one)]));
  publish(each(echo), serviceOptions);
  return each((name) => async (from, content, to = JSON_TYPE) => {
    received = undefined;
    const response = await call(`/s/${name}`, typed(from, content, { Accept: to }));
    return Object.assign(response, { received });
  });
}
