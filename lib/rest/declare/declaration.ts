// What `operation` takes, and what the type checker works out from it.
import type { Context, RestError } from "./context.js";
import type { Schema } from "../../schema/standard-schema.js";
import type { Throws } from "./throws.js";
import type { ErrorsOf, Interceptor, LocalsOf } from "./interceptor.js";
import type { Names } from "./names.js";
import type { Attribute } from "./ws.js";

export const VERBS = ["get", "post", "put", "patch", "delete", "head", "options", "trace"] as const;
export type Verb = (typeof VERBS)[number];

export type ParameterDeclaration = Schema | Attribute<Exclude<Attribute["kind"], "errorHeader" | "events">>;
export type ResultDeclaration =
  Schema | Attribute<"header" | "errorHeader" | "body" | "attachment" | "stream" | "events">;

/** An operation's attributes. It has one verb, whose value is the path, or `true` for the export's name. */
export interface Declaration extends Readonly<Partial<Record<Verb, string | true>>> {
  /**
   * The handler's arguments by name. One plain schema is the whole body; two or more are the fields of a form. For a
   * JSON object, use one object schema.
   */
  readonly params?: Readonly<Record<string, ParameterDeclaration>>;
  /** The result, or a list of results. Without a body among them, the answer is 204. */
  readonly returns?: ResultDeclaration | readonly ResultDeclaration[];
  /** The errors that it may answer with (WSThrows). */
  readonly throws?: Throws;
  /** The status of a success (WSRetCode): `201`, `"201:Made"`, or `"2XX"` when `setRestStatus` picks it. */
  readonly status?: number | `${number}` | `${number}:${string}` | "2XX";
  /** The interceptors that run around it, outermost first, inside those of the service. */
  readonly use?: readonly Interceptor[];
  /** Replaces the engine's size limits for this operation. */
  readonly limits?: { readonly bodyBytes?: number; readonly uploadBytes?: number };
  /** Replaces the engine's response timeout for this operation. */
  readonly timeoutSeconds?: { readonly response?: number };
  /** Required on a POST, PUT or PATCH that declares no body in `params`. */
  readonly emptyBody?: boolean;
  /**
   * The caller needs one of these scopes, as the service's `authenticate` gives them (WSScope). Replaces the service's;
   * an empty list makes it public.
   */
  readonly scope?: Names;
  /**
   * The versions that it serves (WSVersion). Default: every version that no other operation with this verb and path
   * lists.
   */
  readonly version?: Names;
  /** For the OpenAPI document (WSDescription). */
  readonly description?: string;
  /** For the OpenAPI document (WSSummary). */
  readonly summary?: string;
  /** For the OpenAPI document (WSTags). */
  readonly tags?: Names;
  /** Its name in the OpenAPI document and in clients (WSOperationId). Default: the export's name. */
  readonly operationId?: string;
}

type Types<Declared> = Declared extends Schema
  ? {
      argument: NonNullable<Declared["~standard"]["types"]>["output"];
      result: NonNullable<Declared["~standard"]["types"]>["input"];
    }
  : Declared extends Attribute
    ? NonNullable<Declared["~types"]>
    : never;

/** What the handler of a declaration gets. */
export type Arguments<Declared extends Declaration> = {
  -readonly [Key in keyof Declared["params"]]: Types<Declared["params"][Key]>["argument"];
};

type Results<Returns> = Returns extends readonly []
  ? void
  : Returns extends readonly unknown[]
    ? { readonly [Position in keyof Returns]: Types<Returns[Position]>["result"] }
    : Types<Returns>["result"];

/** What the handler of a declaration gives. */
export type Result<Declared extends Declaration> = Declared extends { returns: infer Returns }
  ? Results<Returns>
  : void;

// Being conditional makes the compiler settle the declaration first, so that a returned tuple or literal stays narrow.
/** The function behind a declaration. It returns the result, or an error from `context.error`. */
export type Handler<Declared extends Declaration> = Declared extends unknown
  ? (
      params: Arguments<Declared>,
      context: Context<ErrorsOf<Declared>, Result<Declared>, LocalsOf<Declared>>,
    ) => Result<Declared> | RestError | PromiseLike<Result<Declared> | RestError>
  : never;

type Templates<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? (Name extends `*${infer Bare}` ? Bare : Name) | Templates<Rest>
  : never;

type PathNames<Params> = {
  [Key in keyof Params]: Params[Key] extends Attribute<"param", unknown, unknown, infer Name>
    ? [Name] extends [never]
      ? Key
      : Name
    : never;
}[keyof Params];

type PathMistakes<Path, Names> = string extends Path | Names
  ? never
  : | `The path template {${Exclude<Templates<Path>, Names>}} needs a ws.param of that name`
    | `The ws.param ${Exclude<Names, Templates<Path>> & string} needs a template of that name in the path`;

type StatusMistakes<Status> = Status extends number
  ? `${Status}` extends `${4 | 5}${number}${number}`
    ? never
    : number extends Status
      ? never
      : `The status ${Status} in throws is outside 400 to 599`
  : never;

type Mistakes<Declared extends Declaration> =
  | PathMistakes<Declared[keyof Declared & Verb], Declared extends { params: infer Params } ? PathNames<Params> : never>
  | (Declared extends { throws: infer Errors extends object } ? StatusMistakes<keyof Errors> : never)
  | `An operation has no attribute ${Exclude<keyof Declared, keyof Declaration> & string}`;

/** Turns a mistake in a declaration into a type error: a missing property whose name describes the mistake. */
export type Checked<Declared extends Declaration> = Record<Mistakes<Declared>, never>;
