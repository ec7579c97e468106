// TLS_KEY and TLS_CERTIFICATE name PEM files. To make a pair for trying it:
//   openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out certificate.pem
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { run, usersEngine } from "./run.js";

const { TLS_KEY = "key.pem", TLS_CERTIFICATE = "certificate.pem" } = process.env;
const engine = usersEngine();
const server = createServer({ key: readFileSync(TLS_KEY), cert: readFileSync(TLS_CERTIFICATE) }, engine.listener);
await run(engine, server, "https");
