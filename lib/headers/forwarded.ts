import { isIP } from "node:net";
import { splitList } from "./field-values.js";
import { parseParameters } from "./parameters.js";

/** What proxies say of the request as the client made it. Only the address has been checked. */
export interface Forwarding {
  /** An IP address, without brackets or port. */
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
  if (address ?? scheme ?? host) return { address: addressIn(address), scheme, host, prefix };
  const element = parseParameters(`;${trusted("forwarded") ?? ""}`);
  return { address: addressIn(element.get("for")), scheme: element.get("proto"), host: element.get("host"), prefix };
}

/** Proxies write an address bare, with a port, in brackets or in quotes. `unknown` and any other text are no address. */
function addressIn(node = ""): string | undefined {
  const text = node.replace(/^"(.*)"$/, "$1");
  const address = /^\[([^\]]*)\](?::[\w.-]+)?$|^([\d.]+):[\w.-]+$/.exec(text)?.slice(1).join("") ?? text;
  return isIP(address) === 0 ? undefined : address;
}
