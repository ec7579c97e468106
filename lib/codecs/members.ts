import { asObject, ANY_SLOT, type Shape, type Slot } from "./shape.js";
import { getMember, type Members } from "./values.js";

export interface Member {
  readonly name: string;
  readonly value: unknown;
  readonly slot: Slot;
  /** Whether the shape names it, as opposed to a dictionary's entry. */
  readonly named: boolean;
}

/** The members of a record that its shape lets out: the named ones in their order, then a dictionary's entries. */
export function declaredMembers(record: Members, shape: Shape): Member[] {
  const object = asObject(shape, ({ name }) => getMember(record, name));
  const members: Member[] = [];
  for (const slot of object?.properties ?? []) {
    members.push({ name: slot.name, value: getMember(record, slot.name), slot, named: true });
  }
  const slot = object ? object.additional : ANY_SLOT;
  if (slot) {
    for (const [name, value] of Object.entries(record)) {
      if (!object?.byName.has(name)) members.push({ name, value, slot, named: false });
    }
  }
  return members.filter(({ value }) => value !== undefined);
}
