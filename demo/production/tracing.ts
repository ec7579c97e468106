// Import this beside OpenTelemetry's HTTP instrumentation, and each request's span gets its `http.route`.
import { context } from "@opentelemetry/api";
import { getRPCMetadata } from "@opentelemetry/core";
import type { RequestEndEvent } from "http-service-engine";
import { subscribe } from "node:diagnostics_channel";

subscribe("http-service-engine:request:end", (message) => {
  const { service, route } = message as RequestEndEvent;
  const metadata = getRPCMetadata(context.active());
  if (metadata && route) metadata.route = service ? `/${service}${route}` : route;
});
