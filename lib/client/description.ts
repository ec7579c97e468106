// The data that a stub hands to the runtime. Stubs are committed and outlive releases, so format 1 only ever gains
// optional members; a change of meaning takes a new number.
import type { JsonSchema } from "../schema/json-schema.js";

/** A service, boiled down to what it takes to call it. */
export interface ServiceDescription {
  /** The version of this format. */
  format: 1;
  /** Where the service is, unless the client's options say otherwise. */
  baseUrl?: string;
  /** Whether an integer beyond 2^53 is rounded, as `JSON.parse` does it, instead of failing the call. */
  plain?: boolean;
  /** The operations, by the name of their method. */
  operations: Record<string, OperationDescription>;
  /** The schemas that others refer to, as `#/schemas/<name>`. */
  schemas?: Record<string, JsonSchema>;
}

/** One method of a client. */
export interface OperationDescription {
  /** The HTTP method, in upper case. */
  method: string;
  /** The path below the base URL, with `{templates}`. */
  path: string;
  /** Takes the place of the service's `baseUrl`. With `null`, the operation needs the client's own `baseUrl`. */
  baseUrl?: string | null;
  /** What goes into the path, the query, the headers and the cookies. */
  parameters?: ParameterDescription[];
  /** The request's body. */
  body?: ContentDescription;
  /** The bodies that the call option `contentType` can choose instead. */
  otherBodies?: ContentDescription[];
  /** The responses by status (`404`), by class (`4XX`), or as `default` for any other status from 300 up. */
  responses: Record<string, ResponseDescription>;
}

/** OpenAPI's ways to spell a list or a record in a URL or a header. */
export type Style = "simple" | "label" | "matrix" | "form" | "spaceDelimited" | "pipeDelimited" | "deepObject";

/** How a named value is spelt. */
export interface FieldDescription {
  /** The name on the wire. */
  name: string;
  /** Default: `simple` in a path or a header, else `form`. */
  style?: Style;
  /** Default: true for the style `form`, else false. */
  explode?: boolean;
  /** Leaves unescaped the reserved characters that cannot break a query or a path. */
  allowReserved?: boolean;
  /** Sends the value as JSON text, whatever the style. */
  json?: boolean;
  /** The schema of that JSON, where it holds decimals. */
  schema?: JsonSchema;
}

/** A value outside the body. */
export interface ParameterDescription extends FieldDescription {
  /** Where it goes. A `querystring` is the whole query. */
  in: "path" | "query" | "querystring" | "header" | "cookie";
  /** Whether the slashes in a path value separate segments. */
  multiSegment?: boolean;
  /** Whether a date in a header is written as HTTP does, rather than as RFC 3339. */
  httpDate?: boolean;
  /** The member of the call's input that holds it. Default: `name`. */
  member?: string;
  /** What is sent when the call gives nothing. */
  default?: string | number | boolean;
}

/** A body, or the content of a part. */
export interface ContentDescription {
  /** Media types and ranges, the preferred one first. Only a part may go without. */
  media?: string[];
  /**
   * Without a kind, the content is a value in the format of its media type: JSON, XML, a form or text.
   * `text` is a string that travels as it is, `file` an upload or a download, and `parts` a multipart body.
   */
  kind?: "text" | "file" | "parts";
  /** The member of the call's input that holds it. Default: `body`, or a part's name. */
  member?: string;
  /** Whether it cannot be left out: a part of a response, or the JSON that stands in for an empty multipart body. */
  required?: boolean;
  /** Drives reading, and the writing of XML and of decimals. Default: any value. */
  schema?: JsonSchema;
  /** The name of the root element, when XML is written. */
  root?: string;
  /** The members of a form that are not spelt in the default way. */
  fields?: FieldDescription[];
  /** The parts, in the order in which they are sent. */
  parts?: PartDescription[];
  /** Whether there may be other parts too: the entries of the input's `body`, or further members of the result. */
  open?: boolean;
  /** A call that gives no file, and none of the parts named here, sends its parts as the first JSON of `otherBodies`. */
  jsonWithout?: string[];
  /** What the events of a download hold. */
  events?: EventDescription[];
}

/** The data of one kind of event, or of each line of NDJSON. */
export interface EventDescription {
  /** The event's name. Default: any that no other entry has. */
  name?: string;
  /** The data is JSON of this schema. Default: it is text. */
  schema?: JsonSchema;
  /** Whether data that is not JSON is text. */
  orText?: boolean;
}

/** A named part of a multipart body. One with a `style` becomes a part for each pair that a form would have. */
export interface PartDescription extends ContentDescription, Pick<FieldDescription, "name" | "style" | "explode"> {
  /** Whether the value is a list with one part per item. The rest then describes an item. */
  repeated?: boolean;
}

/** What a status means. */
export interface ResponseDescription {
  /** The constant of a declared error. Default: 0, success. */
  wsstatus?: number;
  /** The member of the reply that takes the content. Default: `value`. */
  member?: string;
  /** The forms that the body may take, the preferred one first. Without any, a body is the `rawBody`. */
  content?: ContentDescription[];
  /** The forms that are read only when the call option `accept` chooses them. */
  otherContent?: ContentDescription[];
  /** The schemas of the declared headers, by name. */
  headers?: Record<string, JsonSchema>;
}
