import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { test } from "uvu";
import * as browserClient from "../../lib/client/index.js";
import * as nodeClient from "../../lib/client/node.js";
import * as main from "../../lib/index.js";

const words = (text) => text.trim().split(/\s+/).sort();
const read = (path) => readFileSync(path, "utf8");
const exportedTypes = (path) =>
  words([...read(path).matchAll(/^export type \{([^}]*)\}/gm)].map(([, names]) => names.replaceAll(",", " ")).join(""));

test("the main entry exports these names and no others", () => {
  assert.deepEqual(
    Object.keys(main).sort(),
    words(
      "HttpPart HttpServiceRequest ServiceCode ServiceError WebServiceEngine operation readMultipart writeMultipart ws",
    ),
  );
  assert.deepEqual(
    exportedTypes("lib/index.ts"),
    words(`Attribute Context DeclaredError EngineOptions EngineStats Limits MultipartBody MultipartParser
      MultipartPart NameValue OpenApiDocument Operation OutgoingPart ReadMultipartOptions RequestEndEvent
      RequestStartEvent ResponseCookie RestError ReturnedFile ReturnedStream Schema ServiceOptions UploadedFile
      UploadedStream WriteMultipartOptions XmlElement XmlElementInit XmlEvent XmlReader XmlWriter`),
  );
});

test("the client entry exports these names, in Node as in a browser", () => {
  for (const entry of [browserClient, nodeClient]) {
    assert.deepEqual(Object.keys(entry).sort(), words("ServiceCode ServiceError bindOperations"));
  }
  assert.deepEqual(
    exportedTypes("lib/client/index.ts"),
    words(`CallOptions ClientOptions DeclaredError Download Failure NoInput ServiceDescription Success Upload WsError`),
  );
});

/** Every import under a folder: `target` is a package's name, or a path from the project's root. */
function importsUnder(folder) {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
  return files.flatMap((name) => {
    const file = join(folder, name).replaceAll(sep, "/");
    return [...read(file).matchAll(/(?:\bfrom |^import |\bimport\(|\blazy<.*>\()"([^"]+)"/gm)].map(([, specifier]) => ({
      file,
      target: specifier.startsWith(".")
        ? relative(".", join(dirname(file), specifier)).replaceAll(sep, "/")
        : specifier,
    }));
  });
}

const LAYERS = ["generator", "client", "engine", "openapi", "rest", "request", "multipart", "codecs", "headers"];
const library = importsUnder("lib").filter(({ file }) => file !== "lib/index.ts");
/** The files at the top of lib/ are shared by all, and so stand below all. */
const depthOf = (path) => (path.split("/").length > 2 ? LAYERS.indexOf(path.split("/")[1]) : LAYERS.length);

test("imports point down the layers", () => {
  const internal = library.filter(({ target }) => target.endsWith(".js"));
  assert.ok(internal.length > 300);
  assert.deepEqual(
    internal.filter(
      ({ file, target }) => !target.startsWith("lib/") || depthOf(file) < 0 || depthOf(target) < depthOf(file),
    ),
    [],
  );
});

for (const [title, source, forbidden] of [
  [
    "the client and the generator know nothing of the server",
    /^lib\/(client|generator)\//,
    /^lib\/(engine|openapi|rest|request)\//,
  ],
  ["only the client's Node entry imports Node's modules", /^lib\/client\/(?!node\.ts)/, /^node:/],
  ["nothing but the engine and the request layer touches node:http", /^lib\/(?!engine|request)/, /^node:(http|net)/],
  ["the engine knows no wire format", /^lib\/engine\//, /^lib\/codecs\//],
]) {
  test(title, () =>
    assert.deepEqual(
      library.filter(({ file, target }) => source.test(file) && forbidden.test(target)),
      [],
    ),
  );
}

test("the library imports no development dependency, and uses each runtime one", () => {
  const packages = new Set(
    library.map(({ target }) => target).filter((target) => !/^(lib\/|node:|http-service-engine)/.test(target)),
  );
  assert.deepEqual([...packages].sort(), Object.keys(JSON.parse(read("package.json")).dependencies));
});

test("demos and benchmarks use the public entries only", () => {
  const imports = [...importsUnder("demo"), ...importsUnder("bench")];
  assert.deepEqual(
    imports.filter(({ target }) => /^(lib|dist|spec)\//.test(target)),
    [],
  );
});

test.run();
