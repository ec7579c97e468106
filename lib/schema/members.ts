import { asObject, ANY_NODE, type Shape, type SchemaNode } from "./shape.js";
import { getMember, type Members } from "./values.js";

export interface DeclaredMember {
  readonly name: string;
  readonly value: unknown;
  readonly node: SchemaNode;
  /** Whether the shape names it, as opposed to a dictionary's entry. */
  readonly named: boolean;
}

/** The members of a record that its shape lets out: the named ones in their order, then a dictionary's entries. */
export function declaredMembers(record: Members, shape: Shape): DeclaredMember[] {
  const object = asObject(shape, ({ name }) => getMember(record, name));
  const members: DeclaredMember[] = [];
  for (const node of object?.properties ?? []) {
    members.push({ name: node.name, value: getMember(record, node.name), node, named: true });
  }
  const node = object ? object.additional : ANY_NODE;
  if (node) {
    for (const [name, value] of Object.entries(record)) {
      if (!object?.byName.has(name)) members.push({ name, value, node, named: false });
    }
  }
  return members.filter(({ value }) => value !== undefined);
}
