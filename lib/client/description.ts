// The data that a stub hands to the runtime. Stubs are committed and outlive releases, so format 1 only ever gains
// optional members; a change of meaning takes a new number. docs/client.md describes it.
import type { JsonSchema } from "../schema/json-schema.js";

/** A service, boiled down to what it takes to call it. */
export interface ServiceDescription {
  /** The version of this format. */
  format: 1;
  /** Where the service is, unless the client's options say otherwise. */
  baseUrl?: string;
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
  /** Takes the place of the service's `baseUrl`. */
  baseUrl?: string;
  /** What goes into the path, the query, the headers and the cookies. */
  parameters?: ParameterDescription[];
  /** The request's body. */
  body?: ContentDescription;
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
  /** Leaves unescaped the reserved characters that cannot break a query. */
  allowReserved?: boolean;
  /** Sends the value as JSON text, whatever the style. */
  json?: boolean;
}

/** A value outside the body. */
export interface ParameterDescription extends FieldDescription {
  /** Where it goes. */
  in: "path" | "query" | "header" | "cookie";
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
  /** Drives reading, and the writing of XML. Default: any value. */
  schema?: JsonSchema;
  /** The name of the root element, when XML is written. */
  root?: string;
  /** The members of a form that are not spelt in the default way. */
  fields?: FieldDescription[];
  /** The parts, in the order in which they are sent. */
  parts?: PartDescription[];
  /** Whether there may be other parts too: the entries of the input's `body`, or further members of the result. */
  open?: boolean;
}

/** A named part of a multipart body. */
export interface PartDescription extends ContentDescription {
  /** The name on the wire. */
  name: string;
  /** The member of the call's input that holds it. Default: `name`. */
  member?: string;
  /** Whether the value is a list with one part per item. The rest then describes an item. */
  repeated?: boolean;
  /** Whether a response is unreadable without it. */
  required?: boolean;
}

/** What a status means. */
export interface ResponseDescription {
  /** The constant of a declared error. Default: 0, success. */
  wsstatus?: number;
  /** The member of the reply that takes the content. Default: `value`. */
  member?: string;
  /** The forms that the body may take, the preferred one first. Without any, a body is ignored. */
  content?: ContentDescription[];
  /** The schemas of the declared headers, by name. */
  headers?: Record<string, JsonSchema>;
}
