// One service, called by real clients as their manuals show. Needs curl, PHP with curl, and Debian's Python with requests.
import axios from "axios";
import got from "got";
import { operation, ws } from "http-service-engine";
import ky from "ky";
import assert from "node:assert/strict";
import { createReadStream, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import superagent from "superagent";
import { test } from "uvu";
import { z } from "zod";
import { specify } from "../support/engine.js";
import { curl, run } from "../support/wire.js";

const Address = z.object({ city: z.string() });
const fields = {
  name: z.string(),
  gift: z.boolean(),
  tags: z.array(z.string()),
  address: Address.optional(),
  lines: z.array(z.object({ sku: z.string(), qty: z.int() })).optional(),
};
const queried = Object.fromEntries(Object.entries(fields).map(([name, schema]) => [name, ws.query(schema)]));
const returns = ws.body(z.unknown());
const describe = ({ filename, mediaType, path }) => `${filename} ${mediaType} ${readFileSync(path, "utf8")}`;
const photos = ws.attachment({ media: "image/png", multiple: true, optional: true });
const order = ws.body(z.object(fields), { media: ["application/json", "application/x-www-form-urlencoded"] });

const shop = {
  search: operation({ get: true, params: queried, returns }, (values) => values),
  record: operation({ post: true, params: { order }, returns }, (values) => values.order),
  upload: operation({ post: true, params: { ...fields, photos }, returns }, (values) => ({
    ...values,
    photos: values.photos?.map(describe),
  })),
  avatar: operation({ post: true, params: { image: ws.attachment({ media: "image/*" }) }, returns }, ({ image }) => [
    describe(image),
  ]),
  shout: operation({ post: true, params: { text: z.string() }, returns: z.string() }, ({ text }) => text.toUpperCase()),
};

const FLAT = { name: "Zoë & co", gift: true, tags: ["a", "b,c"] };
const NESTED = {
  ...FLAT,
  address: { city: "Oslo" },
  lines: [
    { sku: "x", qty: 1 },
    { sku: "y", qty: 2 },
  ],
};
const PAIRS = [
  ["name", FLAT.name],
  ["gift", "true"],
  ["tags", "a"],
  ["tags", "b,c"],
];
const ONE_TAG = { name: FLAT.name, gift: "true", tags: "a" };
const PHOTO = "a.png image/png image";
const photo = () => new File(["image"], "a.png", { type: "image/png" });

function formOf(pairs) {
  const data = new FormData();
  for (const [name, value] of pairs) data.append(name, value);
  return data;
}

/** `drive` gives each answer beside what it should be. */
function client(name, drive) {
  specify(`${name} reaches every operation in its own idiom`, async ({ publish, url, folder }) => {
    publish(shop);
    const path = join(folder, "a.png");
    writeFileSync(path, "image");
    const outcomes = await drive(`${url}/s`, path);
    for (const [index, [answer, expected]] of outcomes.entries())
      assert.deepEqual(answer, expected, `call ${index + 1}`);
  });
}

/** Runs a program that prints each answer on a line of its own. */
async function printed(program, script, parameters, expected) {
  const { stdout } = await run(program[0], [program[1], script, ...parameters], {
    env: { ...process.env, no_proxy: "*" },
  });
  const lines = stdout.trim().split("\n");
  return expected.map((value, index) => [JSON.parse(lines[index]), value]);
}

client("axios", async (baseURL, path) => {
  const http = axios.create({ baseURL, proxy: false });
  const urlEncoded = { headers: { "Content-Type": "application/x-www-form-urlencoded" } };
  return [
    [(await http.get("search", { params: NESTED })).data, NESTED],
    [(await http.post("record", NESTED)).data, NESTED],
    [(await http.post("record", NESTED, urlEncoded)).data, NESTED],
    [(await http.postForm("record", NESTED)).data, NESTED],
    [
      (await http.postForm("upload", { ...NESTED, photos: [createReadStream(path), createReadStream(path)] })).data,
      { ...NESTED, photos: [PHOTO, PHOTO] },
    ],
    [
      (await http.postForm("upload", { ...FLAT, "address{}": NESTED.address })).data,
      { ...FLAT, address: NESTED.address },
    ],
    [(await http.postForm("avatar", { file: createReadStream(path) })).data, [PHOTO]],
  ];
});

for (const [name, http] of Object.entries({ ky, got })) {
  client(name, async (base) => [
    [await http.get(`${base}/search`, { searchParams: new URLSearchParams(PAIRS) }).json(), FLAT],
    [await http.post(`${base}/record`, { json: NESTED }).json(), NESTED],
    [
      await http
        .post(`${base}/upload`, name === "ky" ? { body: new URLSearchParams(ONE_TAG) } : { form: ONE_TAG })
        .json(),
      { ...FLAT, tags: ["a"] },
    ],
    [await http.post(`${base}/record`, { body: formOf(PAIRS) }).json(), FLAT],
    [
      await http.post(`${base}/upload`, { body: formOf([...PAIRS, ["photos", photo()]]) }).json(),
      { ...FLAT, photos: [PHOTO] },
    ],
    [await http.post(`${base}/avatar`, { body: formOf([["file", photo()]]) }).json(), [PHOTO]],
    [await http.post(`${base}/shout`, { json: "é" }).json(), "É"],
  ]);
}

client("superagent", async (base, path) => {
  const withAddress = { ...FLAT, address: NESTED.address };
  return [
    [(await superagent.get(`${base}/search`).query(withAddress)).body, withAddress],
    [(await superagent.post(`${base}/record`).send(NESTED)).body, NESTED],
    [(await superagent.post(`${base}/record`).type("form").send(withAddress)).body, withAddress],
    [(await superagent.post(`${base}/upload`).field(FLAT).attach("photos", path)).body, { ...FLAT, photos: [PHOTO] }],
    [(await superagent.post(`${base}/avatar`).attach("file", path)).body, [PHOTO]],
  ];
});

client("curl", async (base, path) => {
  const each = (option) => PAIRS.flatMap(([name, value]) => [option, `${name}=${value}`]);
  const answer = async (...options) => JSON.parse(await curl(...options));
  return [
    [await answer("-G", ...each("--data-urlencode"), `${base}/search`), FLAT],
    [await answer(`${base}/search?name=Zoe&gift&tags=a`), { name: "Zoe", gift: true, tags: ["a"] }],
    [await answer("--json", JSON.stringify(NESTED), `${base}/record`), NESTED],
    [await answer(...each("--data-urlencode"), `${base}/upload`), FLAT],
    [await answer(...each("-F"), `${base}/record`), FLAT],
    [await answer(...each("-F"), "-F", `photos[]=@${path}`, `${base}/upload`), { ...FLAT, photos: [PHOTO] }],
    [await answer("-F", `file=@${path}`, `${base}/avatar`), [PHOTO]],
    [
      /labelled application\/x-www-form-urlencoded/.test(await curl("-d", JSON.stringify(FLAT), `${base}/record`)),
      true,
    ],
  ];
});

const PYTHON = `
import json, sys, requests
base, path, flat, nested = sys.argv[1], sys.argv[2], json.loads(sys.argv[3]), json.loads(sys.argv[4])
print(requests.get(base + "/search", params=flat).text)
print(requests.post(base + "/record", json=nested).text)
print(requests.post(base + "/record", data=flat).text)
print(requests.post(base + "/upload", data=flat).text)
print(requests.post(base + "/upload", data=flat, files=[("photos", open(path, "rb")), ("photos", open(path, "rb"))]).text)
print(requests.post(base + "/avatar", files={"file": open(path, "rb")}).text)
`;

client("Python's requests", (base, path) =>
  printed(
    ["/usr/bin/python3", "-c"],
    PYTHON,
    [base, path, JSON.stringify(FLAT), JSON.stringify(NESTED)],
    [FLAT, NESTED, FLAT, FLAT, { ...FLAT, photos: [PHOTO, PHOTO] }, [PHOTO]],
  ),
);

const PHP = `
[, $base, $path, $json] = $argv;
$nested = json_decode($json, true);
function call($url, $fields = null) {
  $handle = curl_init($url);
  if ($fields !== null) curl_setopt($handle, CURLOPT_POSTFIELDS, $fields);
  curl_exec($handle);
  echo "\\n";
}
$flat = ["name" => $nested["name"], "gift" => true, "tags[0]" => "a", "tags[1]" => "b,c"];
call("$base/search?" . http_build_query($nested));
call("$base/record", http_build_query($nested));
call("$base/upload", http_build_query($nested));
call("$base/record", $flat);
call("$base/upload", $flat + ["photos[0]" => new CURLFile($path), "photos[1]" => new CURLFile($path)]);
call("$base/avatar", ["file" => new CURLFile($path)]);
`;

client("PHP's curl", (base, path) =>
  printed(
    ["php", "-r"],
    PHP,
    [base, path, JSON.stringify(NESTED)],
    [NESTED, NESTED, NESTED, FLAT, { ...FLAT, photos: [PHOTO, PHOTO] }, [PHOTO]],
  ),
);

test.run();
