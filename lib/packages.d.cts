declare const packages: {
  cookie: () => typeof import("cookie");
  dicer: () => typeof import("dicer");
  iconv: () => typeof import("iconv-lite");
  mimeDatabase: () => typeof import("mime-db");
  mimeTypes: () => typeof import("mime-types");
  negotiator: () => typeof import("negotiator");
  patterns: () => { compile(pattern: string): (text: string) => boolean };
  yaml: () => typeof import("yaml");
};
export = packages;
