import { operation, WebServiceEngine, ws } from "http-service-engine";
import { z } from "zod";

const XML_TOO = ["application/json", "application/xml"];
const Tree = z.object({
  label: z.string(),
  get children() {
    return z.array(Tree);
  },
});
const Pet = z
  .object({
    id: z.int64().meta({ xml: { attribute: true } }),
    born: z.date(),
    nickname: z.string().nullable(),
    kind: z.enum(["cat", "dog"]).nullable(),
    weight: z.number().positive().optional(),
    toys: z.array(z.string()),
    place: z.tuple([z.number(), z.string()]),
    marks: z.record(z.string(), z.union([z.int(), z.string(), z.null()])),
    tame: z.literal(true),
  })
  .meta({ id: "Pet", description: "An animal" });
const pet = {
  id: 7n,
  born: new Date(0),
  nickname: null,
  kind: null,
  toys: ["ball"],
  place: [1.5, "hall"],
  marks: { spots: 3, collar: null },
  tame: true,
};
const petError = ws.error("petError", z.object({ why: z.string() }), "No such pet");

/** One of each kind of declaration. */
export const everything = {
  getPet: operation(
    {
      get: "/pets/{id}",
      summary: "One pet",
      description: "By its number",
      tags: "pets, reading",
      operationId: "find pet",
      params: {
        id: ws.param(z.int32(), { description: "Its number" }),
        fields: ws.query(z.array(z.string()).optional(), { name: "field" }),
        trace: ws.header(z.string().optional(), { name: "X-Trace" }),
        session: ws.cookie(z.string().optional()),
      },
      returns: [
        ws.header(z.int(), { name: "X-Age" }),
        ws.errorHeader(z.int(), { name: "Retry-After", statuses: [429] }),
        ws.body(Pet, { media: XML_TOO, name: "pet" }),
      ],
      throws: { 404: petError, 410: "Moved away", 429: true },
    },
    ({ id }, context) => {
      if (id >= 400) context.setRestError(id, id === 404 ? { why: "none" } : null);
      return [3, 5, pet];
    },
  ),
  addPet: operation(
    {
      post: "/pets",
      scope: "write, admin",
      status: "201:Made",
      params: { pet: ws.body(Pet, { media: [...XML_TOO, "application/x-www-form-urlencoded"] }) },
      returns: Pet.nullable(),
    },
    () => null,
  ),
  tree: operation({ get: "/tree", returns: Tree }, () => ({ label: "a", children: [{ label: "b", children: [] }] })),
  treeAsText: operation({ get: "/tree", returns: z.string() }, () => "a(b)"),
  upload: operation(
    {
      put: "/album",
      params: {
        title: ws.body(z.string(), { description: "Shown above" }),
        owner: ws.body(Pet, { description: "Whose it is" }),
        photos: ws.attachment({ media: "image/*", multiple: true, pattern: ".*\\.png", maxBytes: 1000 }),
        film: ws.stream({ media: "video/mp4", optional: true }),
      },
    },
    () => {},
  ),
  album: operation({ get: "/album", returns: [z.string(), ws.attachment({ name: "cover" })] }, () => ["", ""]),
  photo: operation({ post: "/photo", params: { file: ws.attachment() }, status: "2XX" }, () => {}),
  anything: operation({ post: "/parts", params: { parts: ws.parts() } }, () => {}),
  maybe: operation({ get: "/maybe", returns: z.string().optional() }, () => undefined),
};
export const everythingOptions = {
  authenticate: () => ["write"],
  info: { title: "Pets", version: "2", "x-team": "a" },
};

/** The document of a module, without a server. */
export function describe(module, options = {}, request = {}) {
  const engine = new WebServiceEngine();
  engine.registerRestService(module, "s", options);
  return engine.describeRestService("s", request);
}

export const returning = (schema, path = "/a", more = {}) =>
  operation({ get: path, returns: schema, ...more }, () => "");
