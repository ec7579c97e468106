// The services of one engine: which of them owns a request, and whether it asks for an operation or a description.
import { quote, ServiceCode, ServiceError } from "../errors.js";
import { answerCatalog, answerDescription, asksForDescription, CATALOG_PATH } from "../openapi/publish.js";
import type { Target } from "../exchange/target.js";
import { dispatch } from "../rest/dispatch.js";
import type { Eventual } from "../eventual.js";
import { pathMismatch } from "../rest/route/mismatch.js";
import type { DefaultFormat } from "../rest/declare/payloads.js";
import { normalizeBasePath, type Service } from "../rest/route/service.js";
import type { Ticket } from "./ticket.js";

/** Genero's application server puts this before a service's name, and its clients keep it. */
const GENERO_PREFIX = "/ws/r";

/** A service at one of its two addresses. */
export interface Mount {
  readonly service: Service;
  readonly prefix: string;
}

export class Services {
  readonly #services = new Map<string, Service>();
  /** Longest prefix first. */
  readonly #mounts: Mount[] = [];

  add(service: Service): void {
    if (this.#services.has(service.basePath)) {
      const message = `A service is already registered as ${quote(service.name)}; use registerRestResources to make one service of several modules`;
      throw new ServiceError(ServiceCode.conflictingOperations, message);
    }
    this.#services.set(service.basePath, service);
    for (const prefix of [service.basePath, GENERO_PREFIX + service.basePath]) this.#mounts.push({ service, prefix });
    this.#mounts.sort((first, second) => second.prefix.length - first.prefix.length);
  }

  named(name: string): Service {
    const service = this.#services.get(normalizeBasePath(name));
    if (service) return service;
    throw new ServiceError(ServiceCode.unknownService, `No service is registered as ${quote(name)}; register it first`);
  }

  useDefaultFormat(format: DefaultFormat): void {
    for (const service of this.#services.values()) service.useDefaultFormat(format);
  }

  /**
   * A service owns all paths under its name, with two exceptions where it has no operation: one at the root leaves
   * such paths to the program, and so does any service for its bare name with a query of the program's own.
   */
  ownerOf({ path, search }: Pick<Target, "path" | "search">): Mount | null {
    for (const mount of this.#mounts) {
      const { service, prefix } = mount;
      if (!path.startsWith(prefix) || (path.length > prefix.length && path[prefix.length] !== "/")) continue;
      const isBareName = path.length <= prefix.length + 1;
      if (service.basePath !== "" && !(isBareName && search !== "")) return mount;
      if (isBareName && asksForDescription(service, search)) return mount;
      return service.hasPath(path.slice(prefix.length) || "/") ? mount : null;
    }
    return null;
  }

  /** Serves a request, or answers that nothing matches it. Gives Genero's status, and never fails. */
  answer(ticket: Ticket, owner: Mount | null): Eventual<number> {
    const { path, search } = ticket.target;
    // A service's bare name with a query was left to the program, which has not taken it.
    const mount = owner ?? this.ownerOf({ path, search: "" });
    if (!mount)
      return ticket.fail(
        pathMismatch(
          path,
          this.#published().map(({ basePath }) => basePath),
        ),
      );
    const { service, prefix } = mount;
    const isDescription =
      path.length <= prefix.length + 1 && isRetrieval(ticket) && asksForDescription(service, search);
    return ticket.scope.runInAsyncScope(isDescription ? answerDescription : dispatch, null, service, prefix, ticket);
  }

  /** An engine without a published service leaves the catalogue's path to the program. */
  asksForCatalog(target: Target, method: string | undefined): boolean {
    return target.path === CATALOG_PATH && isRetrieval({ method }) && !target.fault() && this.#published().length > 0;
  }

  answerCatalog(ticket: Ticket): void {
    answerCatalog(this.#published(), ticket);
  }

  #published(): Service[] {
    return [...this.#services.values()].filter((service) => service.options.openApi !== false);
  }
}

function isRetrieval({ method }: { method: string | undefined }): boolean {
  return method === "GET" || method === "HEAD";
}
