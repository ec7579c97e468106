import { ServiceCode, ServiceError } from "../../errors.js";
import { after, isThenable, type Eventual } from "../../eventual.js";
import { describeIssues } from "../../schema/prepared-schema.js";
import type { ErrorAnswer, ErrorAnswers } from "../declare/answers.js";
import { RestError } from "../declare/context.js";
import { checkErrorStatus } from "../declare/throws.js";

/** An operation or a service, as messages name it. */
interface Owner {
  readonly name: string;
}

/** An error whose value has been checked against what its status declares. */
export class ChosenError extends RestError {
  readonly #owner: Owner;
  readonly #answer: ErrorAnswer | undefined;
  readonly #checked: Eventual<unknown>;

  /** Throws for a value that the status does not declare. */
  constructor(status: number, value: unknown, owner: Owner, answers: ErrorAnswers) {
    super(status, value);
    this.#owner = owner;
    this.#answer = answers.get(checkErrorStatus(status));
    this.#checked = this.#check();
    // An async check may fail for an error that is never sent, and must not end the process then.
    if (isThenable(this.#checked)) this.#checked.then(null, () => {});
  }

  /** What its status declares. */
  get answer(): ErrorAnswer | undefined {
    return this.#answer;
  }

  /** The value as its schema gives it, or `undefined` for an error without one. */
  get checked(): Eventual<unknown> {
    return this.#checked;
  }

  isFor(owner: Owner): boolean {
    return owner === this.#owner;
  }

  #check(): Eventual<unknown> {
    const { value } = this;
    const payload = this.#answer?.payload;
    if (value === undefined || (value === null && !payload)) return undefined;
    if (!payload) return this.#refuse("has no ws.error in throws; declare one there, or drop the value");
    return after(payload.schema.check(value), (verdict) => {
      if (!verdict.issues) return verdict.value;
      // Genero's NULL stands for the error without its value.
      return value === null ? undefined : this.#refuse(`is not a ${payload.name}: ${describeIssues(verdict.issues)}`);
    });
  }

  #refuse(fault: string): never {
    const message = `${this.#owner.name}: the value for ${this.status} ${fault}`;
    throw new ServiceError(ServiceCode.undeclaredErrorValue, message);
  }
}
