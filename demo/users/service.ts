// A small service that shows each kind of operation. Its exports are the service.
import { operation, ws } from "http-service-engine";
import { fileURLToPath } from "node:url";
import { z } from "zod";
import { signedIn } from "./sign-in.js";
import { users } from "./store.js";

const JSON_OR_XML = ["application/json", "application/xml"];

const User = z
  .object({ id: z.int(), name: z.string(), address: z.string(), updated: z.date(), balance: z.int64() })
  .meta({ id: "User" });

export const userError = ws.error("userError", z.object({ message: z.string() }), "User error");

export const getUser = operation(
  {
    get: "/users/{id}",
    tags: "users",
    summary: "One user, as JSON or XML",
    params: { id: ws.param(z.int()) },
    returns: ws.body(User, { media: JSON_OR_XML, name: "user" }),
    throws: { 404: userError },
  },
  ({ id }, context) => users.get(id) ?? context.setRestError(404, { message: `No user ${id}` }),
);

export const getMe = operation(
  { get: "/me", tags: "users", summary: "The user who is signed in", use: [signedIn], returns: User },
  (_, { locals }) => locals.user,
);

export const listCustomers = operation(
  {
    get: "/customers",
    tags: "users",
    summary: "Users by name, as JSON only",
    params: { name: ws.query(z.string().optional(), { description: "A part of the name" }) },
    returns: z.array(User),
  },
  ({ name = "" }) => [...users.values()].filter((user) => user.name.toLowerCase().includes(name.toLowerCase())),
);

export const createUser = operation(
  {
    post: "/users",
    tags: "users",
    summary: "Add a user",
    params: { user: ws.body(User.pick({ name: true, address: true, balance: true }), { media: JSON_OR_XML }) },
    returns: [ws.header(z.string(), { name: "Location" }), ws.body(User, { media: JSON_OR_XML, name: "user" })],
    status: 201,
  },
  ({ user }, context) => {
    const created = { ...user, id: users.size + 1, updated: new Date() };
    users.set(created.id, created);
    return [`${context.baseUrl}/users/${created.id}`, created];
  },
);

export const updateUsersAddress = operation(
  {
    put: "/users/{id}",
    tags: "users",
    summary: "Update a user's address",
    description: "Two bodies make a multipart form. A change older than the last one is refused.",
    params: { id: ws.param(z.int()), addr: z.string(), dtm: z.date() },
    returns: z.string(),
    throws: { 404: userError, 406: "Address is blank", 412: true },
  },
  ({ id, addr, dtm }, context) => {
    const user = users.get(id);
    if (!user) throw context.error(404, { message: `No user ${id}` });
    if (addr.trim() === "") throw context.error(406);
    if (dtm < user.updated) throw context.error(412);
    Object.assign(user, { address: addr, updated: dtm });
    return `Updated user ${id}`;
  },
);

export const add = operation(
  {
    post: "/add",
    tags: "multipart",
    summary: "Add two parts",
    params: { a: z.int32(), b: z.int32() },
    returns: z.int(),
  },
  ({ a, b }) => a + b,
);

export const help = operation(
  {
    get: "/help",
    tags: "multipart",
    summary: "A header and two parts",
    returns: [ws.header(z.int()), z.string(), z.string()],
  },
  () => [3, "Hello world", "Have a nice day."],
);

export const downloadTerms = operation(
  {
    get: "/files/terms",
    tags: "files",
    summary: "Download a text file",
    returns: ws.attachment({ media: "text/plain" }),
  },
  () => fileURLToPath(new URL("terms.txt", import.meta.url)),
);

export const echoImage = operation(
  {
    post: "/files/echo",
    tags: "files",
    summary: "Send an image back",
    params: { image: ws.attachment({ media: "image/*" }) },
    returns: ws.attachment({ media: "image/*" }),
  },
  ({ image }) => image,
);

export const uploadReport = operation(
  {
    post: "/users/{id}/reports",
    tags: "files",
    summary: "Upload a report whose name ends in .txt or .csv",
    params: {
      id: ws.param(z.int()),
      title: z.string(),
      report: ws.attachment({ pattern: String.raw`.+\.(txt|csv)`, maxBytes: 10_000_000 }),
    },
    returns: z.object({ title: z.string(), filename: z.string().nullable(), size: z.int() }),
    throws: { 404: userError },
  },
  // The upload is deleted after the answer. `await report.moveTo(path)` would keep it.
  ({ id, title, report }, context) => {
    if (!users.has(id)) throw context.error(404, { message: `No user ${id}` });
    return { title, filename: report.filename, size: report.size };
  },
);
