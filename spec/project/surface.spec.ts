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
      `HttpPart HttpServiceRequest RestError ServiceCode ServiceError WebServiceEngine interceptor operation
      readMultipart writeMultipart ws`,
    ),
  );
  assert.deepEqual(
    exportedTypes("lib/index.ts"),
    words(`Attribute Context DeclaredError EngineOptions EngineStats Limits MultipartBody MultipartParser
      MultipartPart NameValue OpenApiDocument Operation OutgoingPart ReadMultipartOptions RequestEndEvent
      RequestStartEvent ResponseCookie ReturnedFile ReturnedStream Schema ServiceOptions UploadedFile
      UploadedStream WriteMultipartOptions XmlElement XmlElementInit XmlEvent XmlReader XmlWriter Arguments Checked
      DecimalOptions DecimalSchema Declaration EngineFetch EventsOptions Handler InputIssue Interceptor
      InterceptorOptions MappedError Next Outcome Result Throws`),
  );
});

test("the client entry exports these names, in Node as in a browser", () => {
  for (const entry of [browserClient, nodeClient]) {
    assert.deepEqual(
      Object.keys(entry).sort(),
      words(`ServiceCode ServiceError bindOperations bindWithCodecs eventCodec formCodec formatsCodec
        multipartRequestCodec multipartResponseCodec readEvents uploadCodec xmlCodec`),
    );
  }
  assert.deepEqual(
    exportedTypes("lib/client/index.ts"),
    words(`CallOptions CallOptionsFor ClientOptions DeclaredError Download Failure NoInput ServiceDescription Success Upload WsError
      InputFor ReceivedEvent ReplyFor`),
  );
});

const sourcesUnder = (folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => /\.(?:ts|cjs)$/.test(name))
    .map((name) => join(folder, name).replaceAll(sep, "/"));

/** Every import under a folder, those of types too: `target` is a package's name, or a path from the project's root. */
function importsUnder(folder) {
  return sourcesUnder(folder).flatMap((file) =>
    [
      ...read(file).matchAll(
        /(?:^(?:import|export|\}) [^"\n]*?\bfrom |^\} from |^import |\bimport\(|\brequire\()"([^"]+)"/gm,
      ),
    ].map(([, specifier]) => ({
      file,
      target: specifier.startsWith(".")
        ? relative(".", join(dirname(file), specifier))
            .replaceAll(sep, "/")
            .replace(/\.js$/, ".ts")
        : specifier,
    })),
  );
}

/** From the top. A file belongs to the last entry that its path starts with, and the files in lib/ itself stand below all. */
const LAYERS = `engine openapi rest rest/bind rest/reply rest/call rest/route rest/declare request exchange generator
  client multipart formats schema headers`.split(/\s+/);
const library = importsUnder("lib").filter(({ file }) => file !== "lib/index.ts");
const internal = library.filter(({ target }) => target.startsWith("lib/"));
const depthOf = (path) =>
  path.split("/").length > 2 ? LAYERS.findLastIndex((layer) => path.startsWith(`lib/${layer}/`)) : LAYERS.length;

test("imports point down the layers", () => {
  assert.ok(internal.length > 300);
  assert.deepEqual(
    internal.filter(({ file, target }) => depthOf(file) < 0 || depthOf(target) < depthOf(file)),
    [],
  );
});

test("no files import each other in a circle, even for types", () => {
  const circles = [];
  const finished = new Set();
  const visit = (path) => {
    const last = path.at(-1);
    if (path.indexOf(last) < path.length - 1) return circles.push(path.slice(path.indexOf(last)).join(" > "));
    if (finished.has(last)) return;
    for (const { file, target } of internal) if (file === last) visit([...path, target]);
    finished.add(last);
  };
  for (const { file } of internal) visit([file]);
  assert.deepEqual(circles, []);
});

test("no folder of the library holds more than 16 files", () => {
  const folders = sourcesUnder("lib").map((file) => dirname(file));
  assert.deepEqual(
    [...new Set(folders)].filter((folder) => folders.filter((other) => other === folder).length > 16),
    [],
  );
});

for (const [title, source, forbidden] of [
  [
    "the client and the generator know nothing of the server",
    /^lib\/(client|generator)\//,
    /^lib\/(engine|openapi|rest|request|exchange)\//,
  ],
  ["only the client's Node entry imports Node's modules", /^lib\/client\/(?!node\.ts)/, /^node:/],
  ["the engine knows no wire format", /^lib\/engine\//, /^lib\/formats\//],
]) {
  test(title, () =>
    assert.deepEqual(
      library.filter(({ file, target }) => source.test(file) && forbidden.test(target)),
      [],
    ),
  );
}

test("only the transport, and the entries that hand them over, know Node's request and response", () => {
  const allowed = /^lib\/(exchange\/transport\/|engine\/(server|engine|fetch)\b|request\/http-service-request)/;
  const knowsThem = (file) => /\b(IncomingMessage|ServerResponse)\b|\.(incoming|outgoing)\b/.test(read(file));
  assert.deepEqual(
    sourcesUnder("lib").filter((file) => knowsThem(file) && !allowed.test(file)),
    [],
  );
});

test("the dispatcher sees the exchange through its interface only", () => {
  const inner = /^(node:(http|net)|lib\/exchange\/(transport\/|http-exchange|response\/writer))/;
  assert.deepEqual(
    library.filter(({ file, target }) => /^lib\/(rest|openapi)\//.test(file) && inner.test(target)),
    [],
  );
});

test("the library imports no development dependency, and uses each runtime one", () => {
  const packages = library
    .map(({ target }) => target)
    .filter((target) => !/^(lib\/|node:|http-service-engine)/.test(target))
    .map((target) => /^(?:@[^/]+\/)?[^/]+/.exec(target)[0]);
  assert.deepEqual([...new Set(packages)].sort(), Object.keys(JSON.parse(read("package.json")).dependencies));
});

test("demos and benchmarks use the public entries only", () => {
  const imports = [...importsUnder("demo"), ...importsUnder("bench")];
  assert.deepEqual(
    imports.filter(({ target }) => /^(lib|dist|spec)\//.test(target)),
    [],
  );
});

test.run();
