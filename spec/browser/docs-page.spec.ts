import { operation, ws } from "http-service-engine";
import assert from "node:assert/strict";
import { test } from "uvu";
import { z } from "zod";
import { returning } from "../openapi/support.js";
import { specify } from "../support/engine.js";
import { photograph, visit } from "./support.js";

specify("the page offers the versions to a reader who has the scope, and to no other", async ({ publish, url }) => {
  const authenticate = (request) => (request.getUrl().includes("access_token=right") ? ["docs"] : null);
  const operations = { a: returning(z.string(), "/a", { version: "v1, v2" }) };
  publish(operations, { authenticate, openApi: { scope: "docs" } });

  const page = await visit(`${url}/s?docs&access_token=right`);
  await page.locator('[data-path="/v2/a"]').waitFor();
  await page.locator("nav a", { hasText: "v1" }).click();
  await page.locator('[data-path="/v1/a"]').waitFor();

  await page.goto(`${url}/s?docs`);
  await page.getByText("Failed to load API definition").waitFor();
  assert.equal(await page.locator("nav a").count(), 0);
});

specify(
  "the page sends a form's list, a sane e-mail address and the Authorization header",
  async ({ publish, url }) => {
    const form = z.object({ email: z.email(), tags: z.array(z.string()).meta({ examples: [["a", "b"]] }) });
    const params = {
      authorization: ws.header(z.string()),
      form: ws.body(form, { media: "application/x-www-form-urlencoded" }),
    };
    publish({ echo: operation({ post: "/a", params, returns: z.any() }, (given) => given) });

    const page = await visit(`${url}/s?docs`);
    await page.getByRole("button", { name: "Authorize", exact: true }).click();
    await page.locator(".auth-container input").fill("Token 1");
    await page.locator(".auth-container button.authorize").click();
    await page.locator(".auth-container button.btn-done").click();
    await page.locator(".opblock-summary-control").click();
    await page.getByRole("button", { name: "Try it out" }).click();
    // Swagger UI takes up the examples after a pause.
    await page.waitForTimeout(600);
    await page.getByRole("button", { name: "Execute" }).click();
    const shown = await page.locator(".live-responses-table .response pre").first().textContent();
    await photograph(page, "docs-form");
    assert.deepEqual(JSON.parse(shown), {
      authorization: "Token 1",
      form: { email: "user@example.com", tags: ["a", "b"] },
    });
  },
);

test.run();
