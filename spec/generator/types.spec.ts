// Each case is a stub followed by claims about its types. All of them are compiled in one run.
import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "uvu";
import { generateStub } from "../../lib/generator/stub.js";
import { withConformanceFiles } from "../support/conformance.js";
import { compile, SAME } from "../support/compiler.js";
import { command, documentOf, json, list, record, reference, sampleDocument } from "./support.js";
import { DATE_TIME, INT64, INTEGER, STRING } from "./support.js";

const makers = [];
let errors;
test.before(async () => (errors = compile(await Promise.all(makers.map((make) => make())))));

function compiles(title, make) {
  const index = makers.push(make) - 1;
  test(title, () => assert.deepEqual(errors[index], []));
}

const withClaims = (document, claims) => generateStub(document).source + SAME + claims;
const holds = (title, document, claims) => compiles(title, () => withClaims(document, claims));
const holdsOf = (title, schemas, claims) => holds(title, documentOf({}, { schemas }), claims);

const mistaken = makers.push(() => withClaims(documentOf({}, { schemas: { A: INT64 } }), "same<A, number>(true);")) - 1;
test("a wrong claim does not compile", () => assert.equal(errors[mistaken].length, 1));

const NULL = { type: "null" };
const BASE = record({ id: INTEGER, note: STRING }, ["id"]);

function gives(title, schema, type) {
  holdsOf(title, { Base: BASE, Subject: schema }, `same<Subject, ${type}>(true);`);
}

gives("int64 is a bigint", INT64, "bigint");
gives("date-time is a Date", DATE_TIME, "Date");
gives("a date without a time stays a string", { type: "string", format: "date" }, "string");
gives("base64 is bytes", list({ type: "string", contentEncoding: "base64" }), "Uint8Array[]");
gives("an enum is its values", { enum: ["a", 1, true, null] }, `"a" | 1 | true | null`);
gives("a constant is its value", { type: "number", const: -1.5 }, "-1.5");
gives("nullable adds null", { ...DATE_TIME, nullable: true }, "Date | null");
gives("a list of types is a union", { type: ["array", "string", "null"], items: INT64 }, "bigint[] | string | null");
gives("a nullable reference keeps null", { nullable: true, allOf: [reference("Base")] }, "Base | null");
gives(
  "null among the types of a composition is kept",
  { type: ["object", "null"], allOf: [reference("Base")] },
  "Base | null",
);
gives(
  "allOf keeps a member's null",
  { allOf: [{ ...BASE, nullable: true }, { properties: { a: STRING } }] },
  "(Base & { a?: string }) | null",
);
gives("anyOf is a union", list({ anyOf: [reference("Base"), NULL] }), "(Base | null)[]");
gives("allOf is an intersection", { allOf: [reference("Base"), record({ a: STRING })] }, "Base & { a: string }");
gives(
  "allOf can require a base's member",
  { allOf: [reference("Base"), { required: ["note"] }] },
  "{ id: number; note: string }",
);
gives("a format in one member of allOf decides", { allOf: [STRING, { format: "date-time" }] }, "Date");
gives(
  "a type spreads over its options",
  { ...STRING, oneOf: [{ format: "date-time" }, { const: "now" }] },
  `Date | "now"`,
);
gives(
  "options may only require",
  { ...record({ a: STRING, b: STRING }, []), oneOf: [{ required: ["a"] }, { required: ["b"] }] },
  "{ a: string; b?: string } | { a?: string; b: string }",
);
gives("a dictionary has an index", { additionalProperties: INT64 }, "Record<string, bigint>");
gives(
  "an index covers the named members",
  { ...record({ a: STRING }), additionalProperties: INTEGER },
  "{ a: string; [key: string]: string | number }",
);
gives("a free object holds anything", { type: "object" }, "Record<string, unknown>");
gives(
  "a tuple has its items",
  { prefixItems: [STRING, { enum: [1, 2] }], minItems: 1, items: false },
  "[string] | [string, 1 | 2]",
);
gives("an empty schema is unknown", {}, "unknown");
gives("a false schema is never", list(false), "never[]");
gives("a reference may lead inside a schema", { $ref: "#/components/schemas/Base/properties/id" }, "number");

holdsOf(
  "schemas may refer to themselves and to each other",
  {
    Tree: record({ children: list(reference("Tree")), owner: reference("Owner") }),
    Owner: record({ trees: { additionalProperties: reference("Tree") } }),
    Json: { oneOf: [STRING, list(reference("Json")), { additionalProperties: reference("Json") }] },
    Chain: { properties: { next: { ...reference("Chain"), required: ["next"] } } },
    Call: { prefixItems: [STRING, list(reference("Call"))] },
    Rows: { prefixItems: [STRING], items: list(reference("Rows")) },
    Loop: reference("Back"),
    Back: { allOf: [reference("Loop")] },
    Left: { anyOf: [reference("Right"), STRING] },
    Right: { anyOf: [reference("Left"), INTEGER] },
  },
  `same<Tree["owner"]["trees"][string]["children"][number], Tree>(true);
   export const nested: Json = [{ a: ["b"] }];`,
);

holdsOf(
  "a discriminator narrows, even where the children extend their own union",
  {
    Pet: {
      ...record({ kind: STRING }),
      oneOf: [reference("Cat"), reference("Dog")],
      discriminator: { propertyName: "kind", mapping: { cat: "Cat", kitten: "#/components/schemas/Cat" } },
    },
    Cat: { allOf: [reference("Pet"), record({ lives: INTEGER })] },
    Dog: { allOf: [reference("Pet"), record({ born: DATE_TIME })] },
  },
  `same<Pet["kind"], "cat" | "kitten" | "Dog">(true);
   same<Cat, { kind: string; lives: number }>(true);
   export const age = (pet: Pet): number => (pet.kind === "Dog" ? pet.born.getTime() : pet.lives);`,
);

const AWKWARD = ["Date", "Promise", "Uint8Array", "Error", "Record", "Array", "Object", "string", "class", "ws", "type"]
  .concat(["ServiceClient", "createClient", "service", "C_SUCCESS", "globalThis", "undefined", "__proto__", "new"])
  .concat(["require", "exports", "module", "namespace", "declare", "async", "is", "of", "out", "get", "satisfies"])
  .concat(["constructor", "toString", "then", "default", "1st", "a-b", "aB", "", "*/", "größe", "名前", "$", "a/b~c"]);
holds(
  "any name will do for a schema, a member, a parameter and an operation",
  documentOf(
    Object.fromEntries(
      AWKWARD.map((name, index) => {
        const schema = reference(encodeURIComponent(name.replace("~", "~0").replace("/", "~1")));
        const responses = { 200: json(record({ [name]: schema })), 400: json(schema), 404: { description: name } };
        return [`/${index}`, { get: { operationId: name, parameters: [{ name, in: "query", schema }], responses } }];
      }),
    ),
    { schemas: Object.fromEntries(AWKWARD.map((name) => [name, record({ at: DATE_TIME })])) },
  ),
  `same<Date, { at: globalThis.Date }>(true);
   export const calls = [createClient().new(), createClient().class({}), createClient().toString_1({})];`,
);

holds(
  "a reply narrows on wsstatus",
  sampleDocument("forge"),
  `export async function use(): globalThis.Promise<void> {
    const reply = await createClient().ticketsListForOwner({ owner: "ada", per_page: 5 });
    // @ts-expect-error: only a success has a value
    void reply.value;
    switch (reply.wsstatus) {
      case C_SUCCESS: return same<[typeof reply.value, typeof reply.headerValues], [ticket[], { "X-Total"?: number }]>(true);
      case C_NOT_FOUND: return same<typeof reply.not_found, BasicError>(true);
      case C_FORBIDDEN: return same<typeof reply.forbidden, BasicError>(true);
      case C_NOT_MODIFIED: return same<typeof reply.status, number>(true);
      default: return same<[typeof reply.wsstatus, typeof reply.wsError.code], [-1, number]>(true);
    }
  }`,
);

const VALUE_OF = `type ValueOf<Reply> = Reply extends { value: infer Value } ? Value : never;\n`;
holds(
  "shared parameters, bodies and responses are followed, and one-way members go one way",
  sampleDocument("forge"),
  `${VALUE_OF}
   same<TicketsListForOwnerInput, { owner: string; per_page?: number }>(true);
   same<keyof ticket, "id" | "title" | "closed_at" | "reactions">(true);
   same<keyof TicketsCreateInput["body"], "title" | "secret" | "closed_at" | "reactions">(true);
   same<ValueOf<TicketsCreateReply>, ticket[]>(true);
   same<ValueOf<ProjectsDownloadArchiveReply>, ws.Download>(true);
   same<ValueOf<ProjectsGetEntryReply>, string[] | { size: number; type: "file" }>(true);`,
);

holds(
  "nested forms, expandable fields and a default error are typed",
  sampleDocument("payments"),
  `same<charge["customer"], string | BillingCustomer | null | undefined>(true);
   same<PostFilesInput, { file: ws.Upload }>(true);
   same<Extract<GetChargesReply, { wsstatus: typeof C_ERROR }>["error"], error>(true);
   export const call = createClient().PostCharges({ body: { amount: 5, metadata: { order: "7" } } });`,
);

holds(
  "what frameworks publish is typed",
  sampleDocument("frameworks"),
  `${VALUE_OF}
   same<Upload_items__item_id__postInput, {
     item_id: number; q?: string | null; Authorization?: string; files: ws.Upload[]; cover?: ws.Upload; note?: string;
   }>(true);
   same<CatsController_createReply["wsstatus"], 0 | -1 | typeof C_403>(true);
   same<[ReplacePodInput["body"], ValueOf<ReplacePodReply>], [IoClusterCoreV1Pod, IoClusterCoreV1Pod]>(true);
   same<IoClusterCoreV1Pod, { port?: number | string; started?: Date; $ref?: string }>(true);`,
);

holdsOf(
  "a description cannot direct the compiler",
  { A: { ...record({ a: { ...STRING, description: "@ts-expect-error" } }), description: "x\n@ts-expect-error" } },
  "same<A, { a: string }>(true);",
);

withConformanceFiles(test, "public documents give stubs that compile", (path) => {
  const examples = readdirSync(path("data/oai-learn"), { recursive: true }).filter((name) => name.endsWith(".json"));
  const generate = async (file) => {
    const { status, stdout, stderr } = await command("client", path("data", file));
    assert.equal(status, 0, stderr);
    return stdout;
  };
  const files = examples.flatMap((name) => [`oai-learn/${name}`, `oai-learn/${name.replace(/json$/, "yaml")}`]);
  for (const file of files) compiles(`${file} gives a stub that compiles`, () => generate(file));
  compiles("Genero's own document gives a stub that compiles, its quoted booleans understood", async () => {
    const claims = `same<GetSupplierRecordsInput, { id?: string }>(true);
      same<InsertCountryInput, { body: { code?: string; codedesc?: string } }>(true);
      same<[typeof C_NOT_FOUND, typeof C_INTERNAL_SERVER_ERROR], [1001, 1002]>(true);`;
    return (await generate("genero/officestore.json")) + SAME + claims;
  });
});

test.run();
