import { join } from "node:path";
import { test } from "uvu";
import { launchChromium } from "../support/chromium.js";

let browser;
test.before(async () => (browser = await launchChromium()));
test.after(() => browser?.close());

/** A new page at `url`. `page.requested` lists every URL that it has asked for. */
export async function visit(url) {
  const page = Object.assign(await browser.newPage({ viewport: { width: 1100, height: 800 } }), { requested: [] });
  page.on("request", (request) => page.requested.push(request.url()));
  await page.goto(url);
  return page;
}

/** Saves a picture of the page when `SCREENSHOTS` names a folder. */
export async function photograph(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

export function sendPage(request, html = "") {
  request.setResponseHeader("Content-Type", "text/html");
  request.sendTextResponse(200, null, `<!doctype html>${html}`);
}
