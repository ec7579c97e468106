// The entries of `throws`, prepared: each with its `ws.error` found, and the media types that its value can have.
import { misuse } from "../../errors.js";
import { PreparedSchema } from "../../schema/prepared-schema.js";
import { isStructured } from "../../schema/shape.js";
import { checkFormats, naturalMedia, type DefaultFormat, type ValuePayload } from "./payloads.js";
import { isDeclaredError, type Thrown } from "./throws.js";
import type { DeclaredError } from "./ws.js";

/** How one error status is answered. */
export interface ErrorAnswer {
  readonly reason: string | null;
  readonly payload: ValuePayload | null;
  /** The other values that this status may carry, because an interceptor or the service declares it differently. */
  readonly alternatives: readonly ValuePayload[];
}

export type ErrorAnswers = ReadonlyMap<number, ErrorAnswer>;

/** Where a `throws` is used. */
export interface ErrorSetting {
  /** The operation or service, as messages name it. */
  readonly owner: string;
  /** Where `@name` is looked up. */
  readonly modules: readonly object[];
  readonly format: DefaultFormat;
  /** The types of the operation's result that a structured error shares. */
  readonly sharedMedia: readonly string[];
}

export function prepareAnswers(throws: readonly Thrown[], setting: ErrorSetting): ErrorAnswers {
  return new Map(throws.map((thrown) => [thrown.status, prepareAnswer(thrown, setting)]));
}

/** Joins several `throws`. For each status the first reason and the first `ws.error` count. */
export function joinAnswers(tables: readonly ErrorAnswers[]): ErrorAnswers {
  const statuses = new Set(tables.flatMap((table) => [...table.keys()]));
  const join = (status: number): ErrorAnswer => {
    const answers = tables.flatMap((table) => table.get(status) ?? []);
    const [payload = null, ...alternatives] = answers
      .flatMap((answer) => answer.payload ?? [])
      .filter(({ schema }, index, all) => all.findIndex((other) => other.schema === schema) === index);
    const described = answers.find((answer) => answer.reason !== null || answer.payload !== null);
    return { reason: described?.reason ?? null, payload, alternatives };
  };
  return new Map(Array.from(statuses, (status) => [status, join(status)]));
}

function prepareAnswer({ reason, error }: Thrown, setting: ErrorSetting): ErrorAnswer {
  if (error === null) return { reason, payload: null, alternatives: [] };
  const declared = typeof error === "string" ? findError(error, setting) : error;
  const { name, description } = declared;
  const schema = PreparedSchema.of(declared.schema, "output", `the error ${name}`);
  const isShared = isStructured(schema.shape) && setting.sharedMedia.length > 0;
  const usual = isShared ? setting.sharedMedia : naturalMedia(schema.shape, setting.format);
  const media = declared.media ? checkFormats(declared.media, schema.shape, `the error ${name}`) : usual;
  const hasOwnMedia = Boolean(declared.media);
  return {
    reason: description ?? null,
    payload: { kind: "body", key: name, name, root: name, description, schema, media, hasOwnMedia, optional: false },
    alternatives: [],
  };
}

/** Finds an error by its export's name, else by its own, else by either in any letter case, as Genero does. */
function findError(name: string, { owner, modules }: ErrorSetting): DeclaredError {
  const errors = modules
    .flatMap((module) => Object.entries(module))
    .filter((entry): entry is [string, DeclaredError] => isDeclaredError(entry[1]));
  const isAlike = (other: string): boolean => other.toLowerCase() === name.toLowerCase();
  const found =
    errors.find(([key]) => key === name) ??
    errors.find(([, error]) => error.name === name) ??
    errors.find(([key, error]) => isAlike(key) || isAlike(error.name));
  if (found) return found[1];
  throw misuse(`${owner}: throws names @${name}, but the module exports no such ws.error`);
}
