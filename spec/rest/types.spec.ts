// What the compiler makes of declarations. All sources are checked in one run.
import { test } from "uvu";
import { SAME, specifyTypes } from "../support/compiler.js";

const PRELUDE = `import { operation, ws, type UploadedFile, type UploadedStream, type MultipartPart } from "http-service-engine";
import { z } from "zod";
export const problem = ws.error("problem", z.object({ why: z.string() }));
export type Used = [UploadedFile, UploadedStream, MultipartPart];
${SAME}`;

const ACCEPTED = {
  "arguments are inferred from every kind of parameter": `operation(
    {
      put: "/{id}/{other}",
      params: {
        id: ws.param(z.int64()),
        renamed: ws.param(z.string(), { name: "other" }),
        page: ws.query(z.int().default(1)),
        trace: ws.header(z.string().optional()),
        when: z.date(),
        length: ws.body(z.string().transform((text) => text.length)),
        one: ws.attachment(),
        many: ws.attachment({ multiple: true, optional: true }),
        rest: ws.stream(),
      },
    },
    (given) => same<typeof given, {
      id: bigint; renamed: string; page: number; trace: string | undefined; when: Date; length: number;
      one: UploadedFile; many: UploadedFile[] | undefined; rest: UploadedStream;
    }>(true),
  );
  operation({ post: true, params: { all: ws.parts() } }, ({ all }) => same<typeof all, AsyncIterable<MultipartPart>>(true));`,
  "a literal, a tuple and a promise of either need no annotation": `
    const Kind = z.object({ kind: z.enum(["a", "b"]) });
    operation({ get: true, returns: Kind }, () => ({ kind: "a" }));
    operation({ get: true, returns: Kind }, async () => ({ kind: "b" }));
    operation({ get: true, returns: [ws.header(z.int()), Kind] }, () => [1, { kind: "a" }]);
    operation({ get: true, returns: [ws.header(z.int()), z.string()] }, async () => [1, "a"]);`,
  "an error's value is typed by its status": `operation(
    { get: true, returns: z.string(), throws: { 404: problem, 406: "No", 402: true } },
    (_, context) => {
      if (context.version) throw context.error(406);
      return context.scope ?? context.setRestError(404, { why: "" });
    },
  );`,
  "a service of 200 operations checks": Array.from(
    { length: 200 },
    (_, index) => `export const operation${index} = operation(
      {
        put: "/things${index}/{id}",
        params: { id: ws.param(z.int()), flag: ws.query(z.boolean().optional()), thing: z.object({ member${index}: z.string() }) },
        returns: z.object({ id: z.int(), copy${index}: z.array(z.string()) }),
        throws: { 404: problem },
      },
      async ({ id, flag, thing }, context) => {
        if (flag) throw context.error(404, { why: thing.member${index} });
        return { id, copy${index}: [thing.member${index}] };
      },
    );`,
  ).join("\n"),
};

const REFUSED = {
  "a wrong result": [`operation({ get: true, returns: z.int() }, () => "1");`, /Type 'string' is not assignable/],
  "a result that lacks a member": [
    `operation({ get: true, returns: z.object({ a: z.int(), b: z.int() }) }, () => ({ a: 1 }));`,
    /'b' is missing/,
  ],
  "results in the wrong order": [
    `operation({ get: true, returns: [ws.header(z.int()), z.string()] }, () => ["a", 1]);`,
    /Type 'string' is not assignable to type 'number'/,
  ],
  "a wrong error value": [
    `operation({ get: true, throws: { 404: problem } }, (_, context) => context.setRestError(404, { why: 1 }));`,
    /Type 'number' is not assignable to type 'string'/,
  ],
  "a value for an error that declares none": [
    `operation({ get: true, throws: { 404: true } }, (_, context) => context.setRestError(404, { why: "" }));`,
    /not assignable to parameter of type 'null/,
  ],
  "a template without its ws.param": [
    `operation({ get: "/users/{id}" }, () => {});`,
    /The path template \{id\} needs a ws\.param of that name/,
  ],
  "a ws.param without its template": [
    `operation({ get: "/users", params: { id: ws.param(z.int()) } }, () => {});`,
    /The ws\.param id needs a template of that name/,
  ],
  "an error's status outside 400 to 599": [
    `operation({ get: true, throws: { 302: true } }, () => {});`,
    /The status 302 in throws is outside 400 to 599/,
  ],
  "a misspelt attribute": [`operation({ get: true, retruns: z.int() }, () => {});`, /has no attribute retruns/],
};

specifyTypes(PRELUDE, ACCEPTED, REFUSED);

test.run();
