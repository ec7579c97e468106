import { operation, ServiceCode, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { assertProblem, specify } from "../support/engine.js";
import { form, head, json, typed } from "../support/wire.js";
import { binder, FORM } from "./support.js";

const places = (problem) => problem.issues.map((issue) => [issue.in, issue.name, ...issue.path].join(" "));
const User = z.object({ age: z.int(), email: z.email(), tags: z.array(z.int().min(1)) });

specify("a small request lists the faults of every parameter, and is named after the first", async (rig) => {
  const params = {
    id: ws.param(z.int()),
    page: ws.query(z.int().min(1)),
    sort: ws.query(z.string()),
    trace: ws.header(z.uuid(), { name: "X-Trace" }),
    session: ws.cookie(z.string()),
    user: User,
  };
  const bind = binder(rig, { post: "/{id}", params });
  const { headers, body } = json({ age: "1", email: "a@b.co", tags: [1, 0] });
  const response = await bind("/x?page=0", { headers: { ...headers, "X-Trace": "1" }, body });
  const problem = assertProblem(response, 400, ServiceCode.badInput, /^The query parameter "page" is invalid: [^;]*$/);
  assert.equal(problem.parameter, "page");
  assert.deepEqual(places(problem), [
    "query page",
    "query sort",
    "path id",
    "header X-Trace",
    "cookie session",
    "body user age",
    "body user tags 1",
  ]);
  assert.deepEqual(problem.issues[2], { in: "path", name: "id", path: [], message: problem.issues[2].message });
  assert.match(problem.issues[2].message, /^"x" is not an integer/);
  assert.deepEqual(problem.issues[6].path, ["tags", 1]);
});

specify("a form lists what cannot be read beside what its schema refuses, each once", async (rig) => {
  const record = binder(rig, { post: "/", params: { user: ws.body(User, { media: FORM }) } });
  const problem = assertProblem(
    await record("", typed(FORM, "age=x&email=y&tags=z&tags=0")),
    400,
    ServiceCode.badInput,
  );
  assert.deepEqual(places(problem), ["body user age", "body user tags 0", "body user email", "body user tags 1"]);

  const photo = ws.attachment({ media: "image/*" });
  const parts = binder(rig, { post: "/", params: { ...User.shape, photo, scan: ws.attachment() } });
  const refused = await parts("", form(["photo", "x", { filename: "a.pdf" }], ["age", "x"], ["tags", "0"]));
  assert.deepEqual(places(refused.json), ["body photo", "body age", "body email", "body tags 0", "body scan"]);
});

specify("a query record's missing members are listed by their own names", async (rig) => {
  const bind = binder(rig, {
    get: "/",
    params: { box: ws.query(z.object({ w: z.int(), h: z.int(), d: z.int().min(1) })) },
  });
  const problem = assertProblem(await bind("?d=0"), 400, ServiceCode.missingParameter, /"w" is missing/);
  assert.deepEqual(places(problem), ["query w", "query h", "query box d"]);
});

specify("a body that cannot be decoded is an issue at the place of its fault", async (rig) => {
  const bind = binder(rig, { post: "/", params: { event: z.object({ at: z.array(z.date()) }) } });
  assert.deepEqual(places((await bind("", json({ at: ["x"] }))).json), ["body event at 0"]);
  assert.deepEqual(places((await bind("", json("{"))).json), ["body event"]);
  assert.deepEqual(places((await bind("", { body: "" })).json), ["body event"]);
});

specify("a document lists what cannot be read beside what its schema refuses, with or without a hook", async (rig) => {
  const Stop = z.union([z.object({ at: z.date(), place: z.string() }), z.null()]);
  const Trip = z
    .object({ from: z.date(), to: z.date().optional(), name: z.string().min(2), stops: z.array(Stop) })
    .refine(({ to }) => to !== undefined);
  const params = { trip: ws.body(Trip, { media: ["application/json", "application/xml"] }) };
  const stop = (at) => `<element><at>${at}</at><place/></element>`;
  const bodies = [
    json({ from: "x", to: "y", name: "", stops: ["2024-01-01", "z"].map((at) => ({ at, place: "" })) }),
    typed("application/xml", `<t from="x"><to>y</to><name/><stops>${stop("2024-01-01")}${stop("z")}</stops></t>`),
  ];
  for (const options of [{}, { preProcessing: { body() {} } }]) {
    const bind = binder(rig, { post: "/", params }, options);
    for (const body of bodies) {
      const problem = assertProblem(await bind("", body), 400, ServiceCode.badInput, /is not a date/);
      const expected = ["from", "name", "stops 1 at", "to"].map((path) => `body trip ${path}`);
      assert.deepEqual(places(problem).sort(), expected);
    }
  }
});

specify("a list in a header, and JSON in a field, name each fault once", async (rig) => {
  const params = {
    ids: ws.header(z.array(z.int().min(1))),
    span: ws.query(z.object({ from: z.date(), to: z.date() })),
  };
  const { json: problem } = await binder(rig, { get: "/", params })('?span={"from":"x","to":"y"}', {
    headers: { ids: "x,0,y" },
  });
  assert.deepEqual(places(problem), [
    "query span from",
    "query span to",
    "header ids 0",
    "header ids 2",
    "header ids 1",
  ]);
});

specify("no more than 100 issues are listed", async (rig) => {
  const bind = binder(rig, { post: "/", params: { a: z.array(z.int()), b: z.array(z.int().min(1)) } });
  for (const pair of ["a=x&", "b=0&"])
    assert.equal((await bind("", typed(FORM, pair.repeat(500)))).json.issues.length, 100);

  const days = ws.body(z.array(z.date()), { media: ["application/json", "application/xml"] });
  const list = binder(rig, { post: "/", params: { days } });
  for (const body of [json(Array(500).fill("x")), typed("application/xml", `<l>${"<day>x</day>".repeat(500)}</l>`)]) {
    const expected = Array.from({ length: 100 }, (_, index) => `body days ${index}`);
    assert.deepEqual(places((await list("", body)).json), expected);
  }
});

specify(
  "a refused request waits for no large body, asks for none, and runs no further hook",
  async ({ publish, connect, call }) => {
    const heard = [];
    const hook = (name) => void heard.push(name);
    const params = { page: ws.query(z.int()), trace: ws.header(z.string()), user: User };
    publish({ add: operation({ post: "/", params }, () => {}) }, { preProcessing: { header: hook } });
    for (const lines of [["Content-Length: 99999"], ["Content-Length: 5", "Expect: 100-continue"]]) {
      const wire = await connect(head("POST /s", "Content-Type: application/json", "trace: 1", ...lines));
      assert.match(await wire.sees(/\}$/), /^HTTP\/1.1 400/);
    }
    assertProblem(
      await call("/s", { ...json("{}"), headers: { trace: "1" } }),
      400,
      ServiceCode.missingParameter,
      /"page"/,
    );
    assert.deepEqual(heard, []);
  },
);

test.run();
