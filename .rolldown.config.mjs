// Node takes about a millisecond for each module that it loads, so the package ships a few large files, not minified.
const ENTRIES = ["index", "client/index", "client/node", "generator/bin"];

export default {
  input: Object.fromEntries(ENTRIES.map((name) => [name, `lib/${name}.ts`])),
  external: /^(?![./]|lib\/|[a-z]:[\\/])/i,
  platform: "neutral",
  output: { dir: "dist", cleanDir: true, chunkFileNames: "chunks/[name].js", minifyInternalExports: false },
};
