// Joins a document that is spread over several files into one value, in which every `$ref` is a local pointer:
// 1. Each file that is referred to is read once, and kept in the root under `OTHER_FILES`.
// 2. Where the outline of the document is a reference (its paths, an operation, a component), the target takes its place.
// 3. A reference to what has thus become a component points to that component, so that it is read under that name.
import { messageOf } from "../../errors.js";
import { followReference } from "../../schema/json-schema.js";
import { isRecord, setMember, type Members } from "../../schema/values.js";
import { NOT_FOLLOWED, OTHER_FILES, pointerTo } from "./document-node.js";

/** A member whose value is a reference: a `$ref`, or an entry of a discriminator's mapping. */
interface Link {
  readonly holder: Members;
  readonly key: string;
}

const MOST_FILES = 50_000;
const COMPONENTS = [
  ["components", "*", "*"],
  ["definitions", "*"],
  ["parameters", "*"],
  ["responses", "*"],
];
const OUTLINE = [
  ["paths", "*", "*", "responses"],
  ["paths", "*", "*", "parameters"],
  ["info"],
  ["servers"],
  ...COMPONENTS,
];

/** Changes `root` and gives it back. `read` gets only URLs inside the folder of `url`, and may refuse one by throwing. */
export async function bundle(root: unknown, url: URL, read: (file: URL) => Promise<unknown>): Promise<unknown> {
  if (!isRecord(root)) return root;
  const folder = new URL(".", url);
  const files: Members = {};
  /** By URL, the pointer to each file that was read, or the reason why it was not. */
  const outcomes = new Map<string, { pointer: string } | { fault: string }>([[url.href, { pointer: "#" }]]);
  const pending: [base: URL, value: unknown][] = [[url, root]];
  const rewritten: Link[] = [];

  const load = async (file: URL): Promise<{ pointer: string } | { fault: string }> => {
    if (!isInside(folder, file)) return { fault: "leaves the document's folder and is not followed" };
    if (outcomes.size > MOST_FILES) return { fault: `is not followed, as the document has over ${MOST_FILES} files` };
    try {
      const [name, value] = [file.href.slice(folder.href.length), await read(file)];
      setMember(files, name, value);
      pending.push([file, value]);
      return { pointer: pointerTo([OTHER_FILES, name]) };
    } catch (error) {
      return { fault: `is not followed (${messageOf(error)})` };
    }
  };

  for (const [base, value] of pending) {
    for (const link of linksIn(value)) {
      const reference = link.holder[link.key] as string;
      const [, address, fragment] = /^([^#]*)#?(.*)$/s.exec(reference)!;
      if ((address === "" && base === url) || !URL.canParse(address, base.href)) continue;
      const file = new URL(address, base);
      const outcome = outcomes.get(file.href) ?? (await load(file));
      outcomes.set(file.href, outcome);
      if ("pointer" in outcome) {
        setMember(link.holder, link.key, outcome.pointer + fragment.replace(/^(?=[^/])/, "/"));
        rewritten.push(link);
      } else if (link.key === "$ref") link.holder[NOT_FOLLOWED] = outcome.fault;
    }
  }
  if (pending.length > 1) {
    root[OTHER_FILES] = files;
    putInPlace(root, rewritten);
  }
  return root;
}

/** Some servers take an escaped slash for a slash, or `..;` for `..`, which would lead out of the folder. */
export function isInside(folder: URL, file: URL): boolean {
  const below = file.pathname.slice(folder.pathname.length);
  return file.href.startsWith(folder.href) && !/%2f|%5c|(?:^|\/)(?:\.|%2e){2};/i.test(below);
}

function linksIn(value: unknown): Link[] {
  const links: Link[] = [];
  // YAML's aliases can make one object stand in many places, or inside itself.
  const found = new Set([value]);
  for (const holder of found) {
    if (typeof holder !== "object" || holder === null) continue;
    for (const child of Object.values(holder)) if (typeof child === "object") found.add(child);
    if (!isRecord(holder)) continue;
    if (typeof holder.$ref === "string") links.push({ holder, key: "$ref" });
    const mapping = isRecord(holder.discriminator) ? holder.discriminator.mapping : undefined;
    if (!isRecord(mapping) || found.has(mapping)) continue;
    found.add(mapping);
    for (const [key, destination] of Object.entries(mapping)) {
      // Any other entry is the name of a component.
      if (typeof destination === "string" && /[#/]|\.(?:json|ya?ml)$/.test(destination))
        links.push({ holder: mapping, key });
    }
  }
  return links;
}

function putInPlace(root: Members, links: readonly Link[]): void {
  const targetOf = (value: unknown): unknown => {
    const isMere = isRecord(value) && Object.keys(value).every((key) => /^(?:\$ref|summary|description)$/.test(key));
    const leadsOut = isMere && typeof value.$ref === "string" && value.$ref.startsWith(`#/${OTHER_FILES}/`);
    return leadsOut ? followReference(root, value.$ref as string) : undefined;
  };
  const homes = new Map<unknown, string>();
  const visit = (holder: unknown, pattern: readonly string[], steps: readonly string[]): void => {
    if (!isRecord(holder) || steps.length === pattern.length) return;
    const wanted = pattern[steps.length];
    for (const key of Object.keys(holder).filter((one) => wanted === "*" || one === wanted)) {
      const chain = new Set([holder[key]]);
      for (const value of chain) chain.add(targetOf(value) ?? value);
      const value = [...chain].at(-1);
      setMember(holder, key, value);
      if (COMPONENTS.includes(pattern as string[]) && steps.length + 1 === pattern.length && !homes.has(value)) {
        homes.set(value, pointerTo([...steps, key]));
      }
      visit(value, pattern, [...steps, key]);
    }
  };
  for (const pattern of OUTLINE) visit(root, pattern, []);
  for (const { holder, key } of links) {
    const target = followReference(root, holder[key] as string);
    if (isRecord(target) && homes.has(target)) setMember(holder, key, homes.get(target));
  }
}
