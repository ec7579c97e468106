// Node takes about a millisecond for each module that it loads, so the package ships a few large files, not minified.
const ENTRIES = ["index", "client/node", "generator/bin"];
const PACKAGES = /^(?![./]|lib\/|[a-z]:[\\/])/i;

export default [
  {
    input: Object.fromEntries(ENTRIES.map((name) => [name, `lib/${name}.ts`])),
    external: [PACKAGES, /\.cjs$/],
    platform: "neutral",
    output: { dir: "dist", cleanDir: true, chunkFileNames: "chunks/[name].js", minifyInternalExports: false },
  },
  // A browser's bundler leaves out whole files best, so the portable client keeps one for each module.
  {
    input: "lib/client/index.ts",
    external: PACKAGES,
    treeshake: { moduleSideEffects: false },
    platform: "neutral",
    output: {
      dir: "dist",
      preserveModules: true,
      preserveModulesRoot: "lib",
      entryFileNames: ({ name }) => (name === "client/index" ? "[name].js" : "portable/[name].js"),
    },
  },
  {
    input: "lib/packages.cjs",
    external: PACKAGES,
    output: { file: "dist/packages.cjs", format: "cjs" },
  },
];
