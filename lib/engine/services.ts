// The services of one engine: which of them owns a request, and whether it asks for an operation or a description.
import { quote, ServiceCode, ServiceError } from "../errors.js";
import { answerCatalog, answerDescription, asksForDescription, CATALOG_PATH } from "../openapi/publish.js";
import type { Exchange } from "../exchange/exchange.js";
import type { Target } from "../exchange/target.js";
import type { HttpServiceRequest } from "../request/http-service-request.js";
import { Dispatcher, receive } from "../rest/dispatch.js";
import { settle, type Eventual } from "../eventual.js";
import { KnownPaths } from "../rest/route/mismatch.js";
import type { DefaultFormat } from "../rest/declare/payloads.js";
import { normalizeBasePath, type Service } from "../rest/route/service.js";
import type { EngineSettings } from "./options.js";

/** A service at one of its addresses. */
export interface Mount {
  readonly service: Service;
  readonly dispatcher: Dispatcher;
  readonly prefix: string;
}

export class Services {
  readonly #settings: EngineSettings;
  readonly #services = new Map<string, Service>();
  /** Longest prefix first. */
  readonly #mounts: Mount[] = [];
  #knownPaths = new KnownPaths([]);

  constructor(settings: EngineSettings) {
    this.#settings = settings;
  }

  add(service: Service): void {
    const { name, basePath } = service;
    if (this.#services.has(basePath)) {
      const message = `A service is already registered as ${quote(name)}; use registerRestResources to make one service of several modules`;
      throw new ServiceError(ServiceCode.conflictingOperations, message);
    }
    this.#services.set(basePath, service);
    const dispatcher = new Dispatcher(service);
    const { generoPrefix } = this.#settings;
    for (const prefix of generoPrefix ? [basePath, generoPrefix + basePath] : [basePath]) {
      this.#mounts.push({ service, dispatcher, prefix });
    }
    this.#mounts.sort((first, second) => second.prefix.length - first.prefix.length);
    this.#knownPaths = new KnownPaths(this.#published().map((one) => one.basePath));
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
   * A service owns all paths under its name. Two kinds of request are left to the program unless an operation has their
   * path: any request when the service is at the root, and the service's name alone with a query, as in `/shop?wsdl`.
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
  answer(exchange: Exchange, request: HttpServiceRequest, owner: Mount | null): Eventual<number> {
    const { path, search } = exchange.target;
    // A service's bare name with a query was left to the program, which has not taken it.
    const mount = owner ?? this.ownerOf({ path, search: "" });
    if (!mount) return exchange.fail(this.#knownPaths.mismatch(path, this.#settings.mismatchStatus));
    const { service, dispatcher, prefix } = mount;
    const arrival = { service, prefix, exchange, request };
    const isDescription =
      path.length <= prefix.length + 1 && isRetrieval(exchange) && asksForDescription(service, search);
    if (!isDescription) return dispatcher.dispatch(arrival);
    return settle(
      () => receive(arrival),
      () => answerDescription(service, prefix, exchange, request),
      (thrown) => exchange.fail(thrown),
    );
  }

  /** An engine without a published service leaves the catalogue's path to the program. */
  asksForCatalog(target: Target, method: string | undefined): boolean {
    return target.path === CATALOG_PATH && isRetrieval({ method }) && !target.fault() && this.#published().length > 0;
  }

  answerCatalog(exchange: Exchange): void {
    answerCatalog(this.#published(), exchange);
  }

  #published(): Service[] {
    return [...this.#services.values()].filter((service) => service.options.openApi !== false);
  }
}

function isRetrieval({ method }: { method: string | undefined }): boolean {
  return method === "GET" || method === "HEAD";
}
