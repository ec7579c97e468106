import { interceptor, ws } from "http-service-engine";
import { z } from "zod";
import { userIdsByToken, users } from "./store.js";

const signInError = ws.error("signInError", z.object({ message: z.string() }), "Sign in first");

/** Gives an operation `locals.user`, or answers 401. */
export const signedIn = interceptor(
  { throws: { 401: signInError }, securityScheme: { type: "http", scheme: "bearer" } },
  (context, next) => {
    const token = context.request.getRequestHeader("Authorization")?.replace(/^Bearer /i, "");
    const user = users.get(userIdsByToken.get(token ?? "") ?? 0);
    if (!user) throw context.error(401, { message: "Send the header Authorization: Bearer north" });
    return next({ user });
  },
);
