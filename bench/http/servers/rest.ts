import { operation, WebServiceEngine, ws, type MultipartParser, type Operation } from "http-service-engine";
import { z } from "zod";
import { announce, downloadPath, findUser, IS_MINIMAL, totalLength } from "./common.js";
import { findOrder, listOrders, NO_ORDER, saveOrders, search } from "./orders.js";
import { FIELDS, Message, NewUser, Order, Orders, Size, User } from "./schemas.js";

const getUserAt = (path: `/${string}`): Operation =>
  operation({ get: `${path}/{id}`, params: { id: ws.param(z.int()) }, returns: User }, ({ id }) => findUser(id));

const otherOperations = (): Record<string, Operation> => ({
  getOrder: operation(
    {
      get: "/orders/{id}",
      params: { id: ws.param(z.int()) },
      returns: Order,
      throws: { 404: ws.error("missing", Message, "Not Found") },
    },
    async ({ id }, context) => {
      const order = await findOrder(id);
      if (!order) throw context.error(404, { message: NO_ORDER });
      return order;
    },
  ),
  listOrders: operation({ get: "/orders", returns: Orders }, () => listOrders()),
  saveOrders: operation({ post: "/orders", params: { orders: Orders }, returns: Size }, ({ orders }) =>
    saveOrders(orders),
  ),
  search: operation(
    {
      get: "/search",
      params: {
        text: ws.query(z.string()),
        page: ws.query(z.int()),
        limit: ws.query(z.int()),
        sort: ws.query(z.enum(["placed", "total"])),
        paid: ws.query(z.boolean()),
      },
      returns: Size,
    },
    (query) => search(query),
  ),
  download: operation(
    { get: "/files/{name}", params: { name: ws.param(z.string()) }, returns: ws.attachment() },
    ({ name }) => downloadPath(name),
  ),
  createUser: operation({ post: "/users", params: { user: NewUser }, returns: User }, ({ user }) => ({
    id: 1,
    ...user,
  })),
  form: operation({ post: "/form", params: FIELDS, returns: Size }, (fields) => ({ size: totalLength(fields) })),
  upload: operation({ post: "/upload", params: { file: ws.attachment() }, returns: Size }, ({ file }) => ({
    size: file.size,
  })),
});

const operations: Record<string, Operation> = { getUser: getUserAt("/users"), ...(!IS_MINIMAL && otherOperations()) };
for (let count = Object.keys(operations).length; count < Number(process.env.OPERATIONS ?? 0); count++) {
  operations[`filler${count}`] = getUserAt(`/users${count}`);
}

const engine = new WebServiceEngine({ port: 0, multipartParser: process.env.PARSER as MultipartParser | undefined });
engine.registerRestService(operations, "api", { mismatchStatus: "http" });
await engine.start();
announce(engine.port);
await engine.serve();
