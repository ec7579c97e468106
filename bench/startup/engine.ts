import { operation, WebServiceEngine, ws } from "http-service-engine";
import * as z from "zod";

const user = operation(
  { get: "/users/{id}", params: { id: ws.param(z.int()) }, returns: z.object({ id: z.int(), name: z.string() }) },
  ({ id }) => ({ id, name: "Ann" }),
);
const engine = new WebServiceEngine({ port: 0 });
engine.registerRestService({ user }, "api");
void engine.start().then(() => {
  console.log(`http://127.0.0.1:${engine.port}`);
  return engine.serve();
});
