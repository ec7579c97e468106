import { WebServiceEngine } from "http-service-engine";
import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import * as users from "../users/service.js";

/** An engine with the users service. A host brings it requests, so it is never started. */
export function usersEngine(): WebServiceEngine {
  const engine = new WebServiceEngine();
  engine.registerRestService(users, "MyService");
  return engine;
}

/** Listens with the host's server and serves until a signal comes. The engine never closes a server that is not its own. */
export async function run(engine: WebServiceEngine, server: Server, scheme: string, mountPath = ""): Promise<void> {
  await once(server.listen(Number(process.env.PORT ?? 8090), "127.0.0.1"), "listening");
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => engine.stop());
  console.log(`${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}${mountPath}/MyService/users/1`);
  await engine.serve();
  server.close().closeAllConnections();
}
