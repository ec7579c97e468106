import assert from "node:assert/strict";
import { test } from "uvu";
import { json, STRING } from "../generator/support.js";
import { operationAt, requestFor, stopServers } from "./support.js";
import { assertHolds } from "../support/text.js";

test.after(stopServers);

const VALUES = ["a b", [3, "x,y"], { r: 1, g: "/" }];
const SEEN = {
  path: ({ url }) => url.slice(1),
  query: ({ url }) => url.split("?")[1],
  header: ({ headers }) => headers.v,
  cookie: ({ headers }) => headers.cookie,
};

for (const [place, style, explode, ...expected] of [
  ["path", undefined, undefined, "a%20b", "3,x%2Cy", "r,1,g,%2F"],
  ["path", "simple", true, "a%20b", "3,x%2Cy", "r=1,g=%2F"],
  ["path", "label", false, ".a%20b", ".3,x%2Cy", ".r,1,g,%2F"],
  ["path", "label", true, ".a%20b", ".3.x%2Cy", ".r=1.g=%2F"],
  ["path", "matrix", false, ";v=a%20b", ";v=3,x%2Cy", ";v=r,1,g,%2F"],
  ["path", "matrix", true, ";v=a%20b", ";v=3;v=x%2Cy", ";r=1;g=%2F"],
  ["query", undefined, undefined, "v=a%20b", "v=3&v=x%2Cy", "r=1&g=%2F"],
  ["query", "form", false, "v=a%20b", "v=3,x%2Cy", "v=r,1,g,%2F"],
  ["query", "spaceDelimited", false, "v=a%20b", "v=3%20x%2Cy", "v=r%201%20g%20%2F"],
  ["query", "pipeDelimited", undefined, "v=a%20b", "v=3%7Cx%2Cy", "v=r%7C1%7Cg%7C%2F"],
  ["query", "deepObject", true, "v=a%20b", "v%5B0%5D=3&v%5B1%5D=x%2Cy", "v%5Br%5D=1&v%5Bg%5D=%2F"],
  ["header", undefined, undefined, "a b", "3,x%2Cy", "r,1,g,/"],
  ["header", "simple", true, "a b", "3,x%2Cy", "r=1,g=/"],
  ["cookie", "form", false, "v=a%20b", "v=3,x%2Cy", "v=r,1,g,/"],
  ["cookie", undefined, undefined, "v=a%20b", "v=3; v=x%2Cy", "r=1; g=/"],
]) {
  test(`a scalar, a list and a record in a ${place}: style ${style}, explode ${explode}`, async () => {
    const parameters = [{ name: "v", in: place, style, explode }];
    const { call, requests } = await operationAt({ parameters }, { path: place === "path" ? "/{v}" : "/a" });
    for (const v of VALUES) await call({ v });
    assert.deepEqual(requests.map(SEEN[place]), expected);
  });
}

const inQuery = (...names) => ({ parameters: names.map((name) => ({ name, in: "query" })) });

test("int64, dates, false, zero and empty text are sent exactly; null and absent values are left out", async () => {
  const input = { a: 2n ** 63n - 1n, b: new Date(0), c: false, d: 0, e: "", f: null };
  const { url } = await requestFor(inQuery("a", "b", "c", "d", "e", "f", "g"), input);
  assert.equal(url, "/a?a=9223372036854775807&b=1970-01-01T00%3A00%3A00.000Z&c=false&d=0&e=");
});

test("allowReserved keeps what cannot break the query", async () => {
  const { url } = await requestFor(
    { parameters: [{ name: "v", in: "query", allowReserved: true }] },
    { v: "a/b:c%2F&d#%" },
  );
  assert.equal(url, "/a?v=a/b:c%2F%26d%23%25");
});

test("a parameter with JSON content is sent as JSON", async () => {
  const parameters = ["query", "header"].map((place) => ({ name: place, in: place, ...json({ type: "object" }) }));
  const { url, headers } = await requestFor({ parameters }, { query: { a: [1n] }, header: { a: "€" } });
  assert.equal(decodeURIComponent(url), '/a?query={"a":[1]}');
  assert.deepEqual(JSON.parse(headers.header), { a: "€" });
});

test("a required parameter with one possible value is sent unasked", async () => {
  const parameters = ["query", "header"].map((place) => ({
    name: `${place}-version`,
    in: place,
    required: true,
    schema: { ...STRING, enum: ["v2"] },
  }));
  const { url, headers } = await requestFor({ parameters });
  assert.deepEqual([url, headers["header-version"]], ["/a?query-version=v2", "v2"]);
});

test("parameters that share a name each have a member", async () => {
  const parameters = ["path", "query"].map((place) => ({ name: "id", in: place }));
  assert.equal((await requestFor({ parameters }, { id: 1, id_1: 2 }, { path: "/{id}" })).url, "/1?id=2");
});

test("a path value stays inside its segment, and one that cannot is refused unsent", async () => {
  const { call, requests } = await operationAt({ parameters: [{ name: "id", in: "path" }] }, { path: "/users/{id}" });
  await call({ id: "../x?y#z\\$&" });
  for (const id of ["..", ".", "", undefined]) assertHolds((await call({ id })).wsError.description, "path parameter");
  assert.deepEqual(
    requests.map(({ url }) => url),
    ["/users/..%2Fx%3Fy%23z%5C%24%26"],
  );
});

test("a value that cannot be written is refused by name", async () => {
  const { call, requests } = await operationAt({
    parameters: [
      { name: "note", in: "header" },
      { name: "at", in: "query" },
    ],
  });
  assert.match((await call({ note: "a\r\nb: c" })).wsError.description, /header note/);
  assert.match((await call({ at: new Date(NaN) })).wsError.description, /^at: the date is invalid/);
  assert.deepEqual(requests, []);
});

test.run();
