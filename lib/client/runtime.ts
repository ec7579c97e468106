import type { ShapeCompiler } from "../schema/compile.js";
import type { Platform } from "./platform.js";

/** What writing a request and reading a response need, besides the operation. */
export interface ClientRuntime {
  readonly platform: Platform;
  /** Compiles the schemas of the service's description. */
  readonly compiler: ShapeCompiler;
}
