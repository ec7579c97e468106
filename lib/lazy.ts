import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

/** Loads a dependency on first use, so that a program starts without the ones that it never needs. Node only. */
export function lazy<Module>(specifier: string): () => Module {
  let loaded: Module | undefined;
  return () => (loaded ??= require(specifier) as Module);
}
