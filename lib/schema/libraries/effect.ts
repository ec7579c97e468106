// Effect describes a schema by the JSON that its `toCodecJson` would take, but validates without that codec. The two
// agree only for types that JSON has, so the others are refused at registration rather than at every request.
import type { Side } from "../standard-schema.js";
import { standardJsonSchema, type SchemaLibrary } from "./library.js";

/** A node of Effect's syntax tree. It stands for what the schema gives, and the last of `encoding` for what it takes. */
interface EffectNode {
  readonly _tag: string;
  readonly encoding?: readonly { readonly to: EffectNode }[];
  readonly annotations?: { readonly representation?: { readonly id: string } };
  readonly propertySignatures?: readonly { readonly type: EffectNode }[];
  readonly indexSignatures?: readonly { readonly type: EffectNode }[];
  readonly elements?: readonly EffectNode[];
  readonly rest?: readonly EffectNode[];
  readonly types?: readonly EffectNode[];
  readonly typeParameters?: readonly EffectNode[];
  readonly thunk?: () => EffectNode;
}

/** The built-in types that cannot travel. A date or a URL, say, is written as Effect describes it, but not read so. */
const UNFIT = { input: /^(?!(?:Mutable)?Json$)/, output: /^BigInt$|Map$|Set$/ };

const REMEDIES = {
  input: "take it from text, as Schema.DateFromString and Schema.BigIntFromString do",
  output: "return a string, a number, a record or an array instead",
};

export const EFFECT: SchemaLibrary = {
  requirement: "that needs Effect 4, and Schema.toStandardJSONSchemaV1 around Schema.toStandardSchemaV1",
  describe(schema, side) {
    const { ast } = schema as { ast?: EffectNode };
    const unfit = ast && findUnfit(ast, side);
    if (!unfit) return standardJsonSchema(schema, side);
    throw new Error(`Effect's JSON Schema for ${unfit} is not what its validator works with; ${REMEDIES[side]}`);
  },
};

function builtInName({ _tag, annotations }: EffectNode): string | undefined {
  return _tag === "Declaration" ? /^effect\/schema\/(.+)/.exec(annotations?.representation?.id ?? "")?.[1] : undefined;
}

function findUnfit(root: EffectNode, side: Side): string | undefined {
  const nodes = new Set([root]);
  for (const declared of nodes) {
    const node = (side === "input" && declared.encoding?.at(-1)?.to) || declared;
    const name = node._tag === "BigInt" ? node._tag : builtInName(node);
    if (name !== undefined && UNFIT[side].test(name)) return name;
    const members = [...(node.propertySignatures ?? []), ...(node.indexSignatures ?? [])].map(({ type }) => type);
    const others = [node.elements, node.rest, node.types, node.typeParameters, node.thunk?.()];
    for (const child of [...members, ...others.flat()]) if (child) nodes.add(child);
  }
  return undefined;
}
