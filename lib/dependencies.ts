// The server's dependencies, each loaded on first use, so that a program starts without those that it never needs.
import { createRequire } from "node:module";
import packages from "./packages.cjs";

/**
 * In an ES module that esbuild has bundled, a CommonJS package reaches Node's own modules only through a global
 * `require`. This lends one for the length of a synchronous call, so that no other code sees it.
 */
function withGlobalRequire<Module>(load: () => Module): Module {
  if ("require" in globalThis) return load();
  Reflect.set(globalThis, "require", (name: string) => process.getBuiltinModule(name));
  try {
    return load();
  } finally {
    Reflect.deleteProperty(globalThis, "require");
  }
}

function lazy<Module>(load: () => Module): () => Module {
  let loaded: Module | undefined;
  return () => (loaded ??= withGlobalRequire(load));
}

export const loadCookie = lazy(packages.cookie);
export const loadDicer = lazy(packages.dicer);
export const loadMimeDatabase = lazy(packages.mimeDatabase);
export const loadMimeTypes = lazy(packages.mimeTypes);
export const loadNegotiator = lazy(packages.negotiator);
export const loadPatterns = lazy(packages.patterns);
export const loadYaml = lazy(packages.yaml);
export const loadZlib = lazy(() => process.getBuiltinModule("node:zlib"));

export const loadIconv = lazy(() => {
  const iconv = packages.iconv();
  // iconv-lite requires its codecs at the first look-up, which must therefore happen while `require` is lent.
  iconv.encodingExists("utf-8");
  return iconv;
});

/** The path of a file in an optional package, or `null` unless that is installed beside this library or its bundle. */
export function findInstalledFile(specifier: string): string | null {
  try {
    // A CommonJS bundle has no `import.meta.url`.
    return createRequire(import.meta.url ?? __filename).resolve(specifier);
  } catch {
    return null;
  }
}
