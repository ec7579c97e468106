import { WebServiceEngine } from "http-service-engine";
import assert from "node:assert/strict";
import { mkdtempSync, readdirSync, readlinkSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "uvu";
import { open, send, until } from "./wire.js";

/** Runs with a folder that is removed afterwards. */
export async function withFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), "spec-"));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The files under a folder that this process holds open, where the system shows that. */
function openFilesUnder(folder) {
  const target = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`);
    } catch {
      return "";
    }
  };
  return process.platform === "linux"
    ? readdirSync("/proc/self/fd")
        .map(target)
        .filter((path) => path.startsWith(folder))
    : [];
}

/**
 * A test with a listening engine. Afterwards it checks what must hold after any fault: the next request is served, no
 * request, temporary file or descriptor is left, and `onError` heard nothing that the test did not take from `errors`.
 */
export function specify(title, options, body) {
  if (!body) return specify(title, {}, options);
  test(title, () =>
    withFolder(async (folder) => {
      const tempDir = mkdtempSync(join(folder, "uploads-"));
      const errors = [];
      const engine = new WebServiceEngine({ port: 0, tempDir, onError: (error) => errors.push(error), ...options });
      await engine.start();
      const url = `http://127.0.0.1:${engine.port}`;
      const wires = [];
      let isServing = false;
      const serve = (fallback) => {
        isServing = true;
        void engine.serve((request) =>
          request.getUrlPath() === "/next"
            ? request.sendResponse(204)
            : fallback
              ? fallback(request)
              : request.sendResponse(404),
        );
      };
      try {
        await body({
          engine,
          url,
          errors,
          folder,
          tempDir,
          serve,
          /** Serves operations under `/s`. */
          publish: (operations, serviceOptions) => {
            engine.registerRestService(operations, "s", serviceOptions);
            if (!isServing) serve();
          },
          call: (path, init) => send(url + path, init),
          connect: async (text) => wires[wires.push(await open(engine.port, text)) - 1],
        });
        for (const { socket } of wires) socket.destroy();
        if (isServing) assert.equal((await send(`${url}/next`)).status, 204);
        await until(() => engine.stats().queued + engine.stats().running + readdirSync(tempDir).length === 0);
        await until(() => openFilesUnder(folder).length === 0);
        assert.deepEqual(errors, []);
      } finally {
        for (const { socket } of wires) socket.destroy();
        await engine.stop();
      }
    }),
  );
}

/** Checks an engine error: its status, Genero's code, and its `detail`. Gives the problem document. */
export function assertProblem(response, status, code, detail = /./) {
  assert.equal(response.status, status, response.text);
  assert.equal(response.headers["content-type"], "application/problem+json");
  assert.equal(response.json.code, code, response.text);
  assert.match(response.json.detail, detail);
  return response.json;
}

/** Takes the one error that `onError` must have heard. */
export async function takeError(errors, message) {
  await until(() => errors.length > 0, `onError hears ${message}`);
  assert.equal(errors.length, 1);
  assert.match(errors[0].message, message);
  return errors.pop();
}
