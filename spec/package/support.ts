import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { scratchFolder } from "../support/compiler.js";
import { run } from "../support/wire.js";

// What `npm run` passes down would tie these installs to the checkout.
export const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
);

/** An empty project outside the checkout, with these packages installed. */
export async function projectWith(...packages) {
  const folder = join(scratchFolder(), "project");
  const project = {
    folder,
    write: (name, text) => writeFileSync(join(folder, name), text),
    async run(command, ...parameters) {
      const { stdout } = await run(command, parameters, { cwd: folder, env }).catch((error) => {
        // The compiler prints its complaints to stdout, which the error's message leaves out.
        throw Object.assign(error, { message: `${error.message}${error.stdout}` });
      });
      return stdout;
    },
  };
  mkdirSync(folder);
  project.write("package.json", JSON.stringify({ name: "project", private: true, type: "module" }));
  await project.run("npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...packages);
  return project;
}

/** Packs a copy of the checkout, since spec files run side by side and each build empties `dist`. Gives the tarball's path. */
export async function pack() {
  const folder = scratchFolder();
  cpSync(".", folder, { recursive: true, filter: (path) => !["node_modules", "dist", ".git"].includes(path) });
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  const { stdout } = await run("npm", ["pack", "--silent"], { cwd: folder, env });
  return join(folder, stdout.trim().split("\n").at(-1));
}
