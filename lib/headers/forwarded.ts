import { splitList } from "./field-values.js";
import { parseParameters } from "./parameters.js";

/** What proxies say of the request as the client made it. Nothing here has been checked. */
export interface Forwarding {
  readonly address?: string | undefined;
  readonly scheme?: string | undefined;
  readonly host?: string | undefined;
  readonly prefix?: string | undefined;
}

/**
 * Reads the X-Forwarded headers, or `Forwarded` (RFC 7239) when none of them is there. Each proxy appends to these
 * lists, so with `hops` trusted proxies, anything further than that from the end is the client's own word.
 */
export function readForwarding(header: (name: string) => string | null, hops: number): Forwarding {
  const trusted = (name: string): string | undefined => {
    const entries = splitList(header(name) ?? "");
    return entries[Math.max(entries.length - hops, 0)];
  };
  const [address, scheme, host, prefix] = ["for", "proto", "host", "prefix"].map((key) =>
    trusted(`x-forwarded-${key}`),
  );
  if (address ?? scheme ?? host) return { address, scheme, host, prefix };
  const element = parseParameters(`;${trusted("forwarded") ?? ""}`);
  const node = element.get("for")?.replace(/^\[(.*)\].*$|^([\d.]+):.*$/, "$1$2");
  return { address: node, scheme: element.get("proto"), host: element.get("host"), prefix };
}
