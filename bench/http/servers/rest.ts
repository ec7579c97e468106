import { operation, WebServiceEngine, ws, type MultipartParser, type Operation } from "http-service-engine";
import { z } from "zod";
import { announce, findUser, IS_MINIMAL, totalLength } from "./common.js";
import { FIELDS, NewUser, User } from "./schemas.js";

const getUserAt = (path: `/${string}`): Operation =>
  operation({ get: `${path}/{id}`, params: { id: ws.param(z.int()) }, returns: User }, ({ id }) => findUser(id));

const operations: Record<string, Operation> = { getUser: getUserAt("/users") };
if (!IS_MINIMAL) {
  operations.createUser = operation({ post: "/users", params: { user: NewUser }, returns: User }, ({ user }) => ({
    id: 1,
    ...user,
  }));
  const returns = z.object({ size: z.int() });
  operations.form = operation({ post: "/form", params: FIELDS, returns }, (fields) => ({ size: totalLength(fields) }));
  operations.upload = operation({ post: "/upload", params: { file: ws.attachment() }, returns }, ({ file }) => ({
    size: file.size,
  }));
}
for (let count = Object.keys(operations).length; count < Number(process.env.OPERATIONS ?? 0); count++) {
  operations[`filler${count}`] = getUserAt(`/users${count}`);
}

const engine = new WebServiceEngine({ port: 0, multipartParser: process.env.PARSER as MultipartParser | undefined });
engine.registerRestService(operations, "api");
await engine.start();
announce(engine.port);
await engine.serve();
