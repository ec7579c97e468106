// Genero's three server options, as views of the engine's own. Genero spells "no limit" as -1.
import { badOption, chooseOption } from "../options.js";
import { DEFAULT_FORMATS } from "../rest/declare/payloads.js";
import type { EngineSettings } from "./options.js";

/** The names that `setOption` and `getOption` take. */
export type GeneroOption = "server_readwritetimeout" | "maximumresponselength" | "server_restdefaultformat";

interface View {
  get(settings: EngineSettings): string;
  set(settings: EngineSettings, value: string | number): void;
}

const spell = (amount: number): string => String(amount === Infinity ? -1 : amount);

function readAmount(name: GeneroOption, value: string | number): number {
  const amount = String(value).trim() === "" ? NaN : Number(value);
  if (amount === -1) return Infinity;
  if (amount >= 0) return amount;
  throw badOption(name, "a number from 0 up, or -1 for no limit", value);
}

const VIEWS: Record<GeneroOption, View> = {
  server_readwritetimeout: {
    get: ({ timeoutSeconds }) => spell(timeoutSeconds.readWrite),
    set({ timeoutSeconds }, value) {
      timeoutSeconds.readWrite = readAmount("server_readwritetimeout", value);
    },
  },
  // Despite its name, it caps requests, in kilobytes, however they are read.
  maximumresponselength: {
    get: ({ limits }) => spell(limits.bodyBytes / 1024),
    set({ limits }, value) {
      limits.bodyBytes = limits.uploadBytes = readAmount("maximumresponselength", value) * 1024;
    },
  },
  server_restdefaultformat: {
    get: ({ restDefaultFormat }) => restDefaultFormat,
    set(settings, value) {
      const format = String(value).toLowerCase();
      settings.restDefaultFormat = chooseOption("server_restdefaultformat", format, DEFAULT_FORMATS);
    },
  },
};

export function generoOption(name: string): View {
  return VIEWS[chooseOption("name", String(name).toLowerCase(), Object.keys(VIEWS) as GeneroOption[])];
}
