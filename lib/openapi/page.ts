// The page at `?docs`: Swagger UI from the installed package. Its files are `?docs=<name>`, so they take no path from
// the service and stay right under any mount point.
import { createRequire } from "node:module";
import { quote, ServiceCode, ServiceError } from "../errors.js";
import type { Exchange } from "../exchange/exchange.js";
import { sendFile } from "../exchange/response/file-response.js";
import { send } from "../exchange/response/response.js";
import type { Service } from "../rest/route/service.js";

const ASSET_TYPES = new Map([
  ["swagger-ui.css", "text/css; charset=utf-8"],
  ["swagger-ui-bundle.js", "text/javascript; charset=utf-8"],
]);

/** The page loads nothing from elsewhere. It may call elsewhere, since a document can name other servers. */
const POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; connect-src *";

const START_SCRIPT = `const page = document.getElementById("page");
const token = new URLSearchParams(location.search).get("access_token");
const url = page.dataset.document + (token ? "&access_token=" + encodeURIComponent(token) : "");
SwaggerUIBundle({ domNode: page, url: location.pathname + url, validatorUrl: null, displayOperationId: true });
`;

const STYLE = `body { margin: 0; font-family: system-ui, sans-serif; color: #3b4151 }
main, nav { max-width: 1420px; margin: 0 auto; padding: 16px 20px 0 }
nav a { margin-left: 12px; color: #2b6cb0 } nav a[aria-current] { color: inherit; font-weight: bold; text-decoration: none }
main pre { padding: 12px; background: #f1f3f5 }`;

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function findAsset(name: string): string | null {
  try {
    return createRequire(import.meta.url).resolve(`swagger-ui-dist/${name}`);
  } catch {
    return null;
  }
}

/** Sends the page, or with `asset` one of its files. */
export async function sendPage(
  exchange: Exchange,
  service: Service,
  asset: string,
  version: string | null,
): Promise<void> {
  if (asset === "" || asset === "start.js") {
    const content = asset
      ? { type: "text/javascript", body: START_SCRIPT }
      : { type: "text/html; charset=utf-8", body: render(service, version) };
    exchange.headers.set("Content-Security-Policy", POLICY);
    return send(exchange, 200, null, content, "given");
  }
  const contentType = ASSET_TYPES.get(asset);
  const path = contentType && findAsset(asset);
  if (!path)
    throw new ServiceError(ServiceCode.noMatchingOperation, `The page has no file ${quote(asset)}`, { status: 404 });
  exchange.headers.set("Content-Disposition", "inline");
  return sendFile(exchange, 200, null, { path, filename: asset, contentType });
}

function render(service: Service, asked: string | null): string {
  const title = escapeHtml(service.options.info?.title ?? service.name);
  const versions = service.versionMode ? service.versions : [];
  const version = asked ?? service.options.version ?? versions.at(-1);
  const query = (one: string | undefined): string =>
    one === undefined ? "" : escapeHtml(`&version=${encodeURIComponent(one)}`);
  const links = versions.map(
    (one) => `<a href="?docs${query(one)}"${one === version ? ' aria-current="page"' : ""}>${escapeHtml(one)}</a>`,
  );
  const body = findAsset("swagger-ui.css")
    ? `<link rel="stylesheet" href="?docs=swagger-ui.css">
${links.length > 1 ? `<nav>Version:${links.join("")}</nav>` : ""}
<div id="page" data-document="?openapi.json${query(version)}"></div>
<script src="?docs=swagger-ui-bundle.js"></script>
<script src="?docs=start.js"></script>`
    : `<main>
<h1>${title}</h1>
<p>This page needs Swagger UI, which is not installed. Add it, and restart the server:</p>
<pre>npm install swagger-ui-dist</pre>
<p>The description itself is here as <a href="?openapi.json${query(version)}">JSON</a> and <a href="?openapi.yaml${query(version)}">YAML</a>.</p>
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
