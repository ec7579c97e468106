// Node takes about a millisecond for each module that it loads, so the package ships a few large files, not minified.
const ENTRIES = ["index", "client/index", "client/node", "generator/bin"];
const PACKAGES = /^(?![./]|lib\/|[a-z]:[\\/])/i;

export default [
  {
    input: Object.fromEntries(ENTRIES.map((name) => [name, `lib/${name}.ts`])),
    external: [PACKAGES, /\.cjs$/],
    platform: "neutral",
    output: { dir: "dist", cleanDir: true, chunkFileNames: "chunks/[name].js", minifyInternalExports: false },
  },
  {
    input: "lib/packages.cjs",
    external: PACKAGES,
    output: { file: "dist/packages.cjs", format: "cjs" },
  },
];
