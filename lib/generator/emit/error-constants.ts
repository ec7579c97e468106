// The values of `wsstatus`, named as fglrestful names them and counted from 1001 in order of first appearance.
import { NameScope, toUpperWords } from "../read/names.js";

const FIRST_CODE = 1001;
const LONGEST_NAME = 80;

export class ErrorConstants {
  readonly #prefix: string;
  readonly #scope = new NameScope(["C_SUCCESS"]);
  readonly #names = new Map<string, string>();

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  /** The constant of an error whose value is the reply's `member`. */
  forValue(member: string): string {
    return this.#constant(`value ${member}`, toUpperWords(member));
  }

  /** The constant of an error without a value. A description that is a whole paragraph is cut between words. */
  forDescription(description: string, status: string): string {
    const words = toUpperWords(description.trim().split("\n")[0]) || status.toUpperCase();
    const cut = words.length > LONGEST_NAME ? words.slice(0, Math.max(words.lastIndexOf("_", LONGEST_NAME), 0)) : "";
    return this.#constant(`description ${words}`, cut || words);
  }

  declarations(): string {
    const errors = [...this.#names.values()].map((name, index) => `export const ${name} = ${FIRST_CODE + index};`);
    return [`export const ${this.#prefix}C_SUCCESS = 0;`, ...errors].join("\n");
  }

  #constant(identity: string, words: string): string {
    let name = this.#names.get(identity);
    if (name === undefined) this.#names.set(identity, (name = this.#prefix + this.#scope.claim(`C_${words}`)));
    return name;
  }
}
