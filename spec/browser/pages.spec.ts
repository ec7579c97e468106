import assert from "node:assert/strict";
import { test } from "uvu";
import { startScript, withProgram } from "../support/program.js";
import { photograph, visit } from "./support.js";

test("the calculator's form shows a result, and a refusal", () =>
  withProgram(startScript("demo/calculator/server.ts"), async ({ origin }) => {
    const page = await visit(origin);
    await page.selectOption("select", "divide");
    await page.click("button");
    assert.equal(await page.textContent("output:not(:empty)"), "= 2 remainder 1");
    await photograph(page, "calculator");
    await page.fill("[name=b]", "0");
    await page.click("button");
    assert.match(await page.textContent("output.refused"), /divide by (0|zero)/i);
  }));

test("the ?docs page uploads a file and shows a declared error, with nothing from elsewhere", () =>
  withProgram(startScript("demo/users/server.ts"), async ({ url, origin }) => {
    const page = await visit(url);
    const block = page.locator("#operations-files-uploadReport");
    await block.locator(".opblock-summary-control").click();
    await block.getByRole("button", { name: "Try it out" }).click();
    await block.getByPlaceholder("title").fill("Sales");
    await block
      .locator("[type=file]")
      .setInputFiles({ name: "q1.csv", mimeType: "text/csv", buffer: Buffer.from("a,b") });

    const execute = async (id, status) => {
      await block.getByPlaceholder("id", { exact: true }).fill(id);
      // Swagger UI takes up typed text after a pause.
      await page.waitForTimeout(600);
      await block.getByRole("button", { name: "Execute" }).click();
      const response = block.locator(".live-responses-table .response", { hasText: status });
      return JSON.parse(await response.locator("pre").first().textContent());
    };
    assert.deepEqual(await execute("1", "200"), { title: "Sales", filename: "q1.csv", size: 3 });
    assert.deepEqual(await execute("99", "404"), { message: "No user 99" });
    await photograph(page, "docs");
    assert.deepEqual(
      page.requested.filter((asked) => !asked.startsWith(origin)),
      [],
    );
  }));

test.run();
