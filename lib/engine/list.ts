/** Something that can stand in one list at a time. It carries its own links, so joining a list allocates nothing. */
export interface Linked<Item extends Linked<Item>> {
  list: List<Item> | null;
  previous: Item | null;
  next: Item | null;
}

/** A first-in, first-out list from which any item can leave in constant time. */
export class List<Item extends Linked<Item>> {
  size = 0;
  first: Item | null = null;
  #last: Item | null = null;

  /** Puts an item at the end, taking it from wherever it stood. */
  push(item: Item): void {
    item.list?.remove(item);
    item.list = this;
    item.previous = this.#last;
    if (this.#last) this.#last.next = item;
    else this.first = item;
    this.#last = item;
    this.size++;
  }

  remove(item: Item): void {
    if (item.previous) item.previous.next = item.next;
    else this.first = item.next;
    if (item.next) item.next.previous = item.previous;
    else this.#last = item.previous;
    item.list = item.previous = item.next = null;
    this.size--;
  }

  /** A copy, so that items may leave while it is walked. */
  toArray(): Item[] {
    const items: Item[] = [];
    for (let item = this.first; item; item = item.next) items.push(item);
    return items;
  }
}
