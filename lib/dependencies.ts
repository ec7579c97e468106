// The server's dependencies, each loaded on first use, so that a program starts without those that it never needs.
import { createRequire } from "node:module";
import type Zlib from "node:zlib";
import type ContentDisposition from "content-disposition";
import type * as Cookie from "cookie";
import type Dicer from "dicer";
import type Iconv from "iconv-lite";
import type MimeDatabase from "mime-db";
import type MimeTypes from "mime-types";
import type Negotiator from "negotiator";
import type * as Yaml from "yaml";

const require = createRequire(import.meta.url);

function lazy<Module>(specifier: string): () => Module {
  let loaded: Module | undefined;
  return () => (loaded ??= require(specifier) as Module);
}

export const loadContentDisposition = lazy<typeof ContentDisposition>("content-disposition");
export const loadCookie = lazy<typeof Cookie>("cookie");
export const loadDicer = lazy<typeof Dicer>("dicer");
export const loadIconv = lazy<typeof Iconv>("iconv-lite");
export const loadMimeDatabase = lazy<typeof MimeDatabase>("mime-db");
export const loadMimeTypes = lazy<typeof MimeTypes>("mime-types");
export const loadNegotiator = lazy<typeof Negotiator>("negotiator");
export const loadPatterns = lazy<{ compile(pattern: string): (text: string) => boolean }>("xspattern");
export const loadYaml = lazy<typeof Yaml>("yaml");
export const loadZlib = lazy<typeof Zlib>("node:zlib");
