// Single requests of the shapes that cost the most for their size, and the largest ordinary ones.
import { brotliCompressSync, constants } from "node:zlib";
import { keepsPromise, tally, type Trial } from "./promise.js";
import { send, type Finding, type Message } from "./support.js";

const FULL = 16 * 2 ** 20 - 200;
const [JSON_TYPE, XML, FORM] = ["application/json", "application/xml", "application/x-www-form-urlencoded"];

/** As many numbered items as fit into `bytes`. */
export function items(item: (index: number) => string, separator: string, bytes = FULL): string {
  const all: string[] = [];
  for (let size = item(0).length; size <= bytes; size += separator.length + item(all.length).length)
    all.push(item(all.length));
  return all.join(separator);
}

const filled = (unit: string, bytes = FULL): string => unit.repeat(Math.floor(bytes / unit.length));

export const user = (id: number): string =>
  JSON.stringify({ id, name: `User ${id}`, email: `user${id}@example.com`, age: 30, active: true });
const xmlUser = (id: number): string =>
  `<element><id>${id}</id><name>User ${id}</name><email>user${id}@example.com</email><age>30</age><active>true</active></element>`;

function single(title: string, allowed: number[], make: () => Message): Trial {
  return { title, run: async ({ port }) => tally([await send(port, false, make())], allowed) };
}

function posted(title: string, path: string, type: string, allowed: number[], body: () => string): Trial {
  return single(title, allowed, () => ({ path: `/s/${path}`, type, body: body() }));
}

const REFUSED = [400, 413];
const EITHER = [204, 413];
const undeclaredElements = (): string => `<n><name>a</name>${filled("<a/>")}</n>`;

const TRIALS = [
  posted(
    "Faults at depth",
    "tree",
    JSON_TYPE,
    [400],
    () => `${'{"kids":['.repeat(63)}${filled("1,", 20_000)}1${"]}".repeat(63)}`,
  ),
  posted("1 MB of empty records", "users", JSON_TYPE, [400], () => `[${filled("{},", 1e6)}{}]`),
  posted("16 MiB of empty records", "users", JSON_TYPE, REFUSED, () => `[${filled("{},")}{}]`),
  posted("A form of plus signs", "named", FORM, [204], () => `name=${filled("+")}`),
  posted("Base64url of dashes", "bytes", JSON_TYPE, [204], () => `{"data":"${filled("-_-_")}"}`),
  posted("XML text of carriage returns", "named", XML, [204], () => `<n><name>${filled("\r")}</name></n>`),
  posted("Undeclared elements", "named", XML, EITHER, undeclaredElements),
  single("Undeclared elements as Brotli", EITHER, () => ({
    path: "/s/named",
    type: XML,
    headers: { "Content-Encoding": "br" },
    body: brotliCompressSync(undeclaredElements(), { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }),
  })),
  posted("Undeclared objects", "named", JSON_TYPE, EITHER, () => `{"name":"a","other":[${filled("{},")}{}]}`),
  posted(
    "XML attributes",
    "named",
    XML,
    EITHER,
    () => `<n ${items((index) => `a${index}=""`, " ")}><name>a</name></n>`,
  ),
  posted("Dictionary keys", "dictionary", JSON_TYPE, EITHER, () => `{${items((index) => `"k${index}":1`, ",")}}`),
  posted("64-bit integers", "integers", JSON_TYPE, EITHER, () => `[${filled("9007199254740993,")}1]`),
  posted("Dates in a time zone", "dates", JSON_TYPE, EITHER, () => {
    const local = (index: number): string => `"${new Date(index * 3.6e6).toISOString().slice(0, 19)}"`;
    return `[${items(local, ",")}]`;
  }),
  posted("Nested lists for a recursive union", "anything", JSON_TYPE, EITHER, () => {
    return `[${filled(`${"[".repeat(100)}${"]".repeat(100)},`, 3.2e6)}1]`;
  }),
  posted("Items that are all caught", "caught", JSON_TYPE, EITHER, () => `[${filled("1,", 9e6)}1]`),
  posted("A promise for each item", "awaited", JSON_TYPE, EITHER, () => `[${filled("1,", 4.9e6)}1]`),
  single("A long Accept header", [200, 400], () => ({
    path: "/s/download",
    headers: { Accept: `${filled("a/b,", 16_000)}a/b` },
  })),
  posted("Ordinary records as JSON", "users", JSON_TYPE, [204], () => `[${items(user, ",")}]`),
  posted("Ordinary records as XML", "users", XML, [204], () => `<users>${items(xmlUser, "")}</users>`),
  posted("Prose in a form", "named", FORM, [204], () => `name=${filled("The+quick+brown+fox%2C+at+last.+")}`),
];

export const costly = (): Promise<Finding[]> => keepsPromise(TRIALS);
