// The types that follow from a call's choice of media type, from events, and from a parent's discriminator.
import assert from "node:assert/strict";
import { test } from "uvu";
import { generateStub } from "../../lib/generator/stub.js";
import { answering, replyTo, stopServers } from "../client/support.js";
import { compile, SAME } from "../support/compiler.js";
import { DATE_TIME, documentOf, INT64, INTEGER, json, list, record, reference, STRING } from "./support.js";

test.after(stopServers);

const sources = [];
let errors;
test.before(() => void (errors = compile(sources)));

function holds(title, document, claims) {
  const program = `export type ValueOf<Reply> = Reply extends { value: infer Value } ? Value : never;
    export async function use(client: ServiceClient): Promise<unknown> { ${claims}; return client; }`;
  const index = sources.push(generateStub(document).source + SAME + program) - 1;
  test(title, () => assert.deepEqual(errors[index], []));
}

const offering = (schemas) => ({
  content: Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])),
});
const CHOICES = documentOf({
  "/a": {
    patch: {
      operationId: "patch",
      parameters: [{ name: "id", in: "query", required: true, schema: INTEGER }],
      requestBody: {
        required: true,
        ...offering({
          "application/json-patch+json": list(STRING),
          "application/merge-patch+json": record({ a: STRING }),
        }),
      },
      responses: {
        200: offering({
          "application/json": record({ all: STRING }),
          "text/event-stream": record({ at: DATE_TIME }),
          "text/csv": list(STRING),
        }),
        404: json(STRING),
      },
    },
    get: {
      operationId: "get",
      responses: {
        200: offering({ "application/json": record({ a: STRING }), "application/xml": record({ a: STRING }) }),
      },
    },
    put: { operationId: "tail", responses: { 200: { content: { "application/jsonl": { itemSchema: INT64 } } } } },
  },
});

holds(
  "accept types the reply, and leaves its errors",
  CHOICES,
  `const usual = await client.patch({ id: 1, body: [] });
   same<ValueOf<typeof usual>, { all: string }>(true);
   const csv = await client.patch({ id: 1, body: [] }, { accept: "text/csv" });
   same<ValueOf<typeof csv>, string>(true);
   const stream = await client.patch({ id: 1, body: [] }, { accept: "text/event-stream", timeoutSeconds: 1 });
   if (stream.wsstatus === C_SUCCESS) for await (const { data } of stream.value.events()) same<typeof data, { at: Date }>(true);
   if (stream.wsstatus === C_PATCH_404) same<typeof stream.patch_404, string>(true);
   await client.get({}, { accept: "application/xml" });
   // @ts-expect-error: not declared
   await client.get({}, { accept: "text/csv" });
   // @ts-expect-error: not declared
   await client.patch({ id: 1, body: [] }, { accept: "application/xml" })`,
);

holds(
  "contentType types the input",
  CHOICES,
  `const merged = await client.patch({ id: 1, body: { a: "b" } }, { contentType: "application/merge-patch+json" });
   same<typeof merged, PatchReply>(true);
   await client.patch({ id: 1, body: ["a"] }, { contentType: "application/json-patch+json", accept: "text/csv" });
   // @ts-expect-error: the usual body is a list
   await client.patch({ id: 1, body: { a: "b" } });
   // @ts-expect-error: the chosen body is a record
   await client.patch({ id: 1, body: ["a"] }, { contentType: "application/merge-patch+json" })`,
);

holds(
  "a lone stream has typed events, and every reply may have a rawBody",
  CHOICES,
  `const reply = await client.tail({}, { accept: "application/jsonl" });
   await reply.rawBody?.saveTo("a");
   same<ValueOf<typeof reply>, ws.Download<bigint>>(true);
   if (reply.wsstatus === C_SUCCESS) return reply.value satisfies ws.Download`,
);

const extending = (parent, properties) => ({ allOf: [reference(parent), record(properties)] });
const familyOf = (discriminator, kind = STRING) => ({
  Cat: extending("Pet", { born: DATE_TIME }),
  Pet: { ...record({ kind, name: STRING }), discriminator },
  Dog: extending("Pet", { born: STRING, friend: reference("Pet") }),
  Puppy: extending("Dog", { weeks: INT64 }),
  Owner: record({ pets: list(reference("Pet")) }),
});
const BY_NAME = familyOf({ propertyName: "kind" });
const MAPPED = familyOf({ propertyName: "kind", mapping: { cat: "Cat", dog: "#/components/schemas/Dog" } });
const giving = (schema, schemas) =>
  documentOf(
    { "/": { put: { requestBody: json(reference("Owner")), responses: { 200: json(schema) } } } },
    { schemas },
  );

holds(
  "a reply that declares a parent narrows to its subtypes, at any depth, and is still a parent",
  giving(reference("Owner"), BY_NAME),
  `const made: Owner = { pets: [{ kind: String(1), name: "a" }] };
   const reply = await client.put({ body: made });
   if (reply.wsstatus !== C_SUCCESS) return;
   const owner: Owner = reply.value;
   const [pet] = reply.value.pets;
   if (pet.kind === "Cat") ((_: Cat) => {})(pet);
   // @ts-expect-error
   void pet.born;
   if (pet.kind === "Cat") same<typeof pet.born, Date>(true);
   if (pet.kind === "Puppy" && pet.friend.kind === "Cat") same<[typeof pet.weeks, typeof pet.friend.born], [bigint, Date]>(true);
   await client.put({ body: owner })`,
);
holds(
  "a mapping names the tags",
  giving(reference("Pet"), MAPPED),
  `same<Extract<ValueOf<PutReply>, { kind: "cat" }>["born"], Date>(true);
   same<Extract<ValueOf<PutReply>, { kind: "Cat" }>, never>(true)`,
);
for (const [title, schema] of [
  ["a parent", reference("Pet")],
  ["a union of subtypes", { oneOf: [reference("Cat"), reference("Dog")] }],
]) {
  holds(
    `the tag of ${title} may be one that the document does not list`,
    giving(schema, MAPPED),
    `const reply = await client.put();
     if (reply.wsstatus !== C_SUCCESS) return;
     const pet = reply.value;
     if (pet.kind === "bird") return pet.name.length;
     switch (pet.kind) {
       case "cat": return pet.born.getTime();
       case "dog": case "Puppy": return pet.born.length;
       default: void pet.name.length;
     }`,
  );
}
holds(
  "a union of subtypes that each state their tag stays closed",
  giving(
    { oneOf: [reference("Cat"), reference("Dog")] },
    {
      ...BY_NAME,
      Puppy: undefined,
      Cat: extending("Pet", { kind: { const: "Cat" } }),
      Dog: extending("Pet", { kind: { const: "Dog" } }),
    },
  ),
  `same<ValueOf<PutReply>["kind"], "Cat" | "Dog">(true)`,
);
holds(
  "a mock that takes any call's options stands for a method with choices",
  CHOICES,
  `const patch = (input: PatchInput, options?: ws.CallOptions): Promise<PatchReply> => client.patch(input, options);
   client = { ...client, patch }`,
);
holds(
  "a tag that is listed and that no subtype has stays possible",
  giving(reference("Pet"), familyOf("kind", { enum: ["Cat", "Dog", "Puppy", "Fish"] })),
  `same<ValueOf<PutReply>["kind"], "Cat" | "Dog" | "Puppy" | "Fish">(true)`,
);
holds(
  "a union of subtypes narrows on the discriminator that they inherit",
  giving({ oneOf: [reference("Cat"), reference("Puppy")] }, BY_NAME),
  `same<Extract<ValueOf<PutReply>, { kind: "Cat" }>["born"], Date>(true)`,
);

test("a subtype's members are converted by its tag", async () => {
  const born = "2024-05-31T00:00:00Z";
  for (const [schemas, cat, dog] of [
    [BY_NAME, "Cat", "Dog"],
    [MAPPED, "cat", "dog"],
  ]) {
    const kitten = { kind: cat, name: "a", born };
    const pets = [kitten, { kind: dog, name: "b", born, friend: kitten }];
    for (const item of [
      reference("Pet"),
      { oneOf: [reference("Cat"), reference("Dog")] },
      { nullable: true, allOf: [reference("Pet")] },
    ]) {
      const { value } = await replyTo(
        { 200: json(list(item)) },
        answering(200, "application/json", JSON.stringify(pets)),
        { schemas },
      );
      assert.deepEqual([value[0].born, value[1].born, value[1].friend.born], [new Date(born), born, new Date(born)]);
    }
  }
});

holds(
  "a schema with one-way members has a form for requests, named after it",
  giving(reference("Owner"), { Owner: record({ id: { ...INTEGER, readOnly: true }, name: STRING }) }),
  "same<[Owner, OwnerInput], [{ id: number; name: string }, { name: string }]>(true)",
);

holds(
  "OpenAPI 3.0's spelling of a bare null is null",
  giving(
    { anyOf: [reference("Owner"), { ...STRING, nullable: true, enum: [null] }] },
    { Owner: record({ a: STRING }) },
  ),
  "same<ValueOf<PutReply>, Owner | null>(true)",
);

test.run();
