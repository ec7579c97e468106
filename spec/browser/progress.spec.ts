import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { test } from "uvu";
import { startScript, withProgram } from "../support/program.js";
import { photograph, visit } from "./support.js";

test("the users demo's page follows an upload through events, and shows a refusal", () =>
  withProgram(startScript("demo/users/server.ts"), async ({ origin }) => {
    const page = await visit(`${origin}/MyService/backups`);
    const buffer = Buffer.alloc(5_000_000, "backup");
    await page.evaluate(`{
      const bar = document.querySelector("progress");
      window.shown = new Set();
      new MutationObserver(() => shown.add(bar.value)).observe(bar, { attributes: true });
    }`);
    await page.getByLabel("File").setInputFiles({ name: "a.bin", mimeType: "application/octet-stream", buffer });
    await page.getByRole("button", { name: "Upload" }).click();
    await page.getByText(createHash("sha256").update(buffer).digest("hex")).waitFor();
    await page.waitForFunction(`shown.has(${buffer.length})`);
    assert.ok((await page.evaluate("shown.size")) > 3);
    await photograph(page, "backups");

    await page.getByLabel("Token").fill("stranger");
    await page.getByRole("button", { name: "Upload" }).click();
    await page.getByText("Not uploaded: Send the header Authorization").waitFor();
  }));

test.run();
