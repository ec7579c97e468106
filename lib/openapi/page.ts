// The page at `?docs`: Swagger UI from the installed package. Its files are `?docs=<name>`, so they take no path from
// the service and stay right under any mount point.
import { findInstalledFile } from "../dependencies.js";
import { quote, ServiceCode, ServiceError } from "../errors.js";
import type { Reply } from "../exchange/response/reply.js";
import type { Service } from "../rest/route/service.js";

const ASSET_TYPES = new Map([
  ["swagger-ui.css", "text/css; charset=utf-8"],
  ["swagger-ui-bundle.js", "text/javascript; charset=utf-8"],
]);

/** The page loads nothing from elsewhere. It may call elsewhere, since a document can name other servers. */
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; connect-src *";

/** Where the page holds no list of versions, the script asks for it with the reader's token, as it does for the document. */
const START_SCRIPT = `const asked = new URLSearchParams(location.search);
const nav = document.querySelector("nav");
const urlOf = (subject, version) => {
  const values = Object.entries({ version, access_token: asked.get("access_token") }).filter(([, value]) => value);
  return location.pathname + "?" + subject + values.map(([name, value]) => "&" + name + "=" + encodeURIComponent(value)).join("");
};
const show = ({ list = [], default: usual }) => {
  const version = asked.get("version") || usual || list.at(-1);
  nav.hidden = list.length < 2;
  for (const one of list) {
    const link = Object.assign(document.createElement("a"), { href: urlOf("docs", one), textContent: one });
    if (one === version) link.setAttribute("aria-current", "page");
    nav.append(link);
  }
  const domNode = document.getElementById("page");
  SwaggerUIBundle({ domNode, url: urlOf("openapi.json", version), validatorUrl: null, displayOperationId: true });
};
if (nav.dataset.versions) show(JSON.parse(nav.dataset.versions));
else fetch(urlOf("version.json")).then((response) => response.json()).catch(() => ({})).then(show);
`;

const STYLE = `body { margin: 0; font-family: system-ui, sans-serif; color: #3b4151 }
main, nav { max-width: 1420px; margin: 0 auto; padding: 16px 20px 0 }
nav a { margin-left: 12px; color: #2b6cb0 } nav a[aria-current] { color: inherit; font-weight: bold; text-decoration: none }
main pre { padding: 12px; background: #f1f3f5 }`;

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

const findAsset = (name: string): string | null => findInstalledFile(`swagger-ui-dist/${name}`);

/** The page, or with `asset` one of its files. */
export function pageReply(service: Service, asset: string | null, version: string | null): Reply {
  if (asset === null || asset === "start.js") {
    const content = asset
      ? { type: "text/javascript", body: START_SCRIPT }
      : { type: "text/html; charset=utf-8", body: render(service, version) };
    return { status: 200, reason: null, headers: ["Content-Security-Policy", POLICY], content };
  }
  const contentType = ASSET_TYPES.get(asset);
  const path = contentType && findAsset(asset);
  if (!path)
    throw new ServiceError(ServiceCode.noMatchingOperation, `The page has no file ${quote(asset)}`, { status: 404 });
  const headers = ["Content-Disposition", "inline"];
  return { status: 200, reason: null, headers, content: { path, filename: asset, contentType } };
}

/** Anyone may ask for the page, so it names no version of a service whose description needs a scope. */
function render({ name, options, versions, isPublic }: Service, asked: string | null): string {
  const title = escapeHtml(options.info?.title ?? name);
  const version = asked ?? (isPublic ? (options.version ?? versions.at(-1)) : undefined);
  const query = version === undefined ? "" : escapeHtml(`&version=${encodeURIComponent(version)}`);
  const listed = isPublic ? escapeHtml(JSON.stringify({ list: versions, default: options.version })) : "";
  const body = findAsset("swagger-ui.css")
    ? `<link rel="stylesheet" href="?docs=swagger-ui.css">
<nav hidden data-versions="${listed}">Version:</nav>
<div id="page"></div>
<script src="?docs=swagger-ui-bundle.js"></script>
<script src="?docs=start.js"></script>`
    : `<main>
<h1>${title}</h1>
<p>This page needs Swagger UI, which is not installed. Add it (for a bundled server, in the bundle's folder or one above it), and restart the server:</p>
<pre>npm install swagger-ui-dist</pre>
<p>The description itself is here as <a href="?openapi.json${query}">JSON</a> and <a href="?openapi.yaml${query}">YAML</a>.</p>
</main>`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<body>
${body}
</body>
</html>
`;
}
