// What the parser does with bytes. Where Node's Buffer exists, every chunk is one and its native methods do the work;
// elsewhere chunks are plain Uint8Arrays.
import { binaryFromBytes, joinBytes } from "../formats/binary.js";

type ViewConstructor = new (memory: ArrayBufferLike, offset: number, length: number) => Uint8Array;

const found = (globalThis as { Buffer?: BufferConstructor & { [Symbol.species]?: ViewConstructor } }).Buffer;
/** A browser's stand-in for Buffer may lack the species, and is then of no use. */
const NodeBuffer = found?.[Symbol.species] ? found : undefined;

/** Whether `indexOf` on a chunk takes a sequence of bytes. */
export const HAS_NATIVE_SEARCH = NodeBuffer !== undefined;

/** The class of chunks. It is what `subarray` constructs, after checks that take a tenth of a short field's time. */
export const ChunkView: ViewConstructor = NodeBuffer?.[Symbol.species] ?? Uint8Array;

export const NO_BYTES: Uint8Array = allocate(0);

/** A chunk whose content is arbitrary. */
export function allocate(length: number): Uint8Array {
  return NodeBuffer?.allocUnsafe(length) ?? new Uint8Array(length);
}

/** A new chunk with the bytes of all the pieces. */
export function concatenate(pieces: readonly Uint8Array[]): Uint8Array {
  return joinBytes(pieces, allocate);
}

/** A stretch of a chunk, as one character per byte. */
export function toLatin1(chunk: Uint8Array, start: number, end = chunk.length): string {
  return NodeBuffer ? (chunk as Buffer).toString("latin1", start, end) : binaryFromBytes(chunk.subarray(start, end));
}
