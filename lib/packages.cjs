// Only CommonJS can load a package synchronously, on demand, and in a way that every bundler follows.
// This file is JavaScript because on Node 20 a module that tsx has compiled to CommonJS cannot load a JSON file.
module.exports = {
  cookie: () => require("cookie"),
  dicer: () => require("dicer"),
  iconv: () => require("iconv-lite"),
  mimeDatabase: () => require("mime-db"),
  mimeTypes: () => require("mime-types"),
  negotiator: () => require("negotiator"),
  patterns: () => require("xspattern"),
  yaml: () => require("yaml"),
};
