// What the server and the client know of a body format. A new format is one file that implements this, and one row in
// `table.ts`.
import type { ArrayShape, SchemaNode, Shape } from "../schema/shape.js";
import type { DecodeOptions } from "../schema/values.js";

/** Decodes bytes as a charset, or as UTF-8 for `null`, and throws rather than garble. Each platform has its own. */
export type CharsetDecoder = (bytes: Uint8Array, charset: string | null) => string;

/** How bytes become values. */
export interface ReadOptions extends DecodeOptions {
  readonly decode: CharsetDecoder;
  /** The charset of text and forms that name none. Default: UTF-8. */
  readonly defaultCharset?: string | null;
  /** How many pairs a form may have. Default: any number. */
  readonly pairs?: number;
}

/** How values become text. */
export interface WriteOptions {
  /** The name of the value, for a format that names its root. */
  readonly root: string;
  /** The charset that the text will be sent in, for a format that declares it. */
  readonly charset: string;
  readonly dialect?: DecodeOptions["dialect"];
}

/** The stop between bytes and values at which a body hook works: a JSON value, an XML element or a text. */
export interface Documents<Document = unknown> {
  /** `shape` is the one that the document will be read for, so that it keeps what that needs: a decimal's digits. */
  parse(bytes: Uint8Array, charset: string | null, options: ReadOptions, shape?: Shape): Document;
  toValue(document: Document, shape: Shape, options: ReadOptions): unknown;
  /** Whether a part for a list holds all of it, rather than one item. Default: one item. */
  holdsList?(document: Document, list: ArrayShape): boolean;
  fromValue(value: unknown, node: SchemaNode, options: WriteOptions): Document;
  serialize(document: Document, options: WriteOptions): string;
}

export interface Format {
  /** The type that stands for the format. */
  readonly mediaType: string;
  /** Whether records and lists can travel in it. */
  readonly carriesStructures: boolean;
  /** Whether its Content-Type names a charset. */
  readonly hasCharset: boolean;
  /** `null` when body hooks do not see this format. */
  readonly documents: Documents | null;
  /** Whether bytes can travel in it as base64, when it is declared for them. Otherwise bytes are the content itself. */
  readonly encodesBytes?: boolean;
  /** Whether a bare media type is of this format. */
  claims(mediaType: string): boolean;
  /** Why values of a shape cannot travel in this format, if they cannot. Registration refuses such a declaration. */
  faultIn?(shape: Shape): string | undefined;
  /** Gives the value that the bytes hold for a shape. `charset` is the one that their label names. */
  read(bytes: Uint8Array, charset: string | null, shape: Shape, options: ReadOptions): unknown;
  /** Writes a value that its schema has accepted. */
  write(value: unknown, node: SchemaNode, options: WriteOptions): string | Uint8Array;
}
