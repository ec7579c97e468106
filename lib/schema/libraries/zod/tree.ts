// A Zod schema as a tree, read through `_zod`, the member that Zod documents for the authors of libraries.

/** A value on its way through a schema, with the issues found so far. */
export interface ZodPayload {
  value: unknown;
  issues: ZodIssue[];
}

export interface ZodIssue {
  readonly code: string;
  readonly message?: string;
  /** `false` keeps every later check and transform from seeing the value. */
  readonly continue?: boolean;
  /** The issues of each option, for a union that none fits. */
  readonly errors?: readonly (readonly ZodIssue[])[];
}

export interface ZodCheck {
  readonly _zod: { readonly def: { readonly check: string }; check(payload: ZodPayload): unknown };
}

export interface ZodDefinition {
  readonly type: string;
  readonly format?: string;
  readonly checks?: readonly ZodCheck[];
  readonly shape?: Readonly<Record<string, ZodNode>>;
  readonly [member: string]: unknown;
}

/** What Zod keeps under `~memo` in a parse context: a bucket for each schema. */
export interface ZodMemory {
  readonly buckets: { get(schema: object): ZodBucket };
}

/** The values that one schema has checked, with their results. */
export interface ZodBucket {
  get(value: object): unknown;
  set(value: object, entry: unknown): void;
}

export type ZodRun<Context = object> = (payload: ZodPayload, context: Context) => ZodPayload | Promise<ZodPayload>;

export interface ZodNode {
  readonly _zod: {
    readonly def: ZodDefinition;
    readonly constr: new (definition: ZodDefinition) => ZodNode;
    /** `Class` is that of `z.instanceof`, and `validator` is the fast test that `z.compile` made. */
    readonly bag: { readonly Class?: unknown; readonly validator?: (value: unknown) => unknown };
    /** What `.describe()`, `.meta()` or `.refine()` made it from. */
    readonly parent?: ZodNode;
    /** What a lazy schema stands for. */
    readonly innerType?: ZodNode;
    /** Set when the schema takes a missing value. */
    readonly optin?: string;
    /** `run` is `parse` and then the checks. */
    parse: ZodRun;
    run: ZodRun;
  };
}

/** The members of a definition that hold one schema or a list of them. */
export const CHILD_KEYS = "element items rest catchall keyType valueType options left right innerType in out".split(
  " ",
);

export function childrenOf({ _zod: { def, innerType } }: ZodNode): ZodNode[] {
  if (def.type === "lazy") return [innerType as ZodNode];
  const children = [...Object.values(def.shape ?? {}), ...CHILD_KEYS.flatMap((key) => def[key])];
  return children.filter((child): child is ZodNode => (child as Partial<ZodNode> | undefined)?._zod !== undefined);
}

const knownDescendants = new WeakMap<ZodNode, ReadonlySet<ZodNode>>();

/** The schemas below one, at any depth. A recursive schema is among its own. */
export function descendantsOf(node: ZodNode): ReadonlySet<ZodNode> {
  const known = knownDescendants.get(node);
  if (known) return known;
  const found = new Set(childrenOf(node));
  for (const one of found) for (const child of childrenOf(one)) found.add(child);
  knownDescendants.set(node, found);
  return found;
}

/** Whether a schema, or any below it, passes a test. */
export function holds(node: ZodNode, test: (node: ZodNode) => boolean): boolean {
  return test(node) || [...descendantsOf(node)].some(test);
}

export function classOf({ _zod: { bag, parent } }: ZodNode): unknown {
  return bag.Class ?? (parent && classOf(parent));
}

/** A schema of the same kind, with some members of its definition replaced. */
export function copyOf({ _zod: { def, constr } }: ZodNode, changes: object): ZodNode {
  // Descriptors are copied because a default is a getter, which gives a fresh value each time.
  const members = { ...Object.getOwnPropertyDescriptors(def), ...Object.getOwnPropertyDescriptors(changes) };
  return new constr(Object.defineProperties({}, members) as ZodDefinition);
}

/** A schema that is `node` in all but how it runs. */
export function withRun(node: ZodNode, run: ZodRun): ZodNode {
  return { _zod: Object.create(node._zod, { run: { value: run } }) as ZodNode["_zod"] };
}
