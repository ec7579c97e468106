// What the compiler makes of interceptors, events and wrappers of `operation`. All sources are checked in one run.
import { test } from "uvu";
import { SAME, specifyTypes } from "../support/compiler.js";

const PRELUDE = `import { interceptor, operation, RestError, ServiceError, WebServiceEngine, ws } from "http-service-engine";
import type { Checked, Context, Declaration, Handler, Operation } from "http-service-engine";
import { z } from "zod";
export type Used = [typeof operation, Checked<Declaration>, Context, Handler<Declaration>, Operation, RestError, ServiceError, WebServiceEngine];
export interface User { name: string; isAdmin: boolean }
export interface Transaction { save(name: string): void }
export declare function verify(header: string | null): Promise<User | null>;
export declare function transaction<Value>(work: (tx: Transaction) => Promise<Value>): Promise<Value>;
export const authError = ws.error("authError", z.object({ message: z.string() }));
export const signedIn = interceptor({ throws: { 401: authError } }, async (context, next) => {
  const user = await verify(context.request.getRequestHeader("Authorization"));
  if (!user) throw context.error(401, { message: "Sign in first" });
  return next({ user });
});
export const inTransaction = interceptor((_, next) => transaction((tx) => next({ tx })));
${SAME}`;

const ACCEPTED = {
  "locals are typed from what each interceptor passes to next": `operation(
    { put: "/me", use: [signedIn, inTransaction], params: { name: z.string() } },
    ({ name }, { locals: { user, tx } }) => {
      same<[typeof user, typeof tx], [User, Transaction]>(true);
      tx.save(name);
    },
  );`,
  "a list of interceptors can be shared": `const common = [signedIn, inTransaction];
    operation({ get: true, use: common }, (_, { locals }) => same<[typeof locals.user, typeof locals.tx], [User, Transaction]>(true));
    const fixed = [signedIn] as const;
    operation({ get: true, use: [...fixed, inTransaction] }, (_, { locals }) => locals.tx.save(locals.user.name));`,
  "a local that only some branches pass may be absent": `const maybe = interceptor(async (context, next) => {
      const user = await verify(context.request.getRequestHeader("Authorization"));
      return user ? next({ user }) : next();
    });
    const orNull = interceptor(async (_, next) => {
      const user = await verify(null);
      if (!user) return next({ user: null });
      return next({ user });
    });
    operation({ get: true, use: [maybe] }, (_, { locals }) => same<typeof locals.user, User | undefined>(true));
    operation({ get: true, use: [orNull] }, (_, { locals }) => same<typeof locals.user, User | null>(true));`,
  "an interceptor may return an error, or nothing, without spoiling its locals": `
    const guard = interceptor({ throws: { 403: true } }, (context, next) => context.version ? context.setRestError(403) : next({ count: 1 }));
    const timed = interceptor(async (_, next) => { const { status } = await next(); same<typeof status, number>(true); });
    operation({ get: true, use: [timed, guard] }, (_, { locals }) => same<typeof locals.count, number>(true));`,
  "an interceptor sees the locals and errors of those that it uses, and passes them on": `
    const admin = interceptor({ use: [signedIn], throws: { 403: true } }, (context, next) => {
      if (!context.locals.user.name) throw context.error(401, { message: "" });
      if (!context.locals.user.isAdmin) throw context.error(403);
      return next({ level: 1 });
    });
    operation({ get: true, use: [admin] }, (_, context) => {
      same<[typeof context.locals.user, typeof context.locals.level], [User, number]>(true);
      throw context.error(401, { message: "" });
    });`,
  "an interceptor's errors join the operation's": `operation(
    { get: true, use: [signedIn, inTransaction], throws: { 404: ws.error("gone", z.int()) } },
    (_, context) => (context.version ? context.setRestError(404, 1) : context.setRestError(401, { message: "" })),
  );`,
  "a helper that takes a Context takes any handler's": `declare function log(context: Context): void;
    operation({ get: true, use: [signedIn] , throws: "404" }, (_, context) => log(context));
    operation({ get: true, throws: { 404: authError } }, (_, context) => log(context));
    operation({ get: true, use: [signedIn] }, (_, context) => log(context));`,
  "events come from a generator, and their options see the value": `const Tick = z.object({ at: z.date(), kind: z.enum(["a", "b"]) });
    operation({ get: true, returns: ws.events(Tick, { id: ({ at }) => at.getTime(), event: ({ kind }) => kind }) }, async function* () {
      yield { at: new Date(), kind: "a" };
    });
    declare const ticks: AsyncIterable<z.infer<typeof Tick>>;
    operation({ get: true, returns: [ws.header(z.string()), ws.events(Tick)] }, async () => ["", ticks]);`,
  "a rest template pairs with its ws.param": `operation({ get: "/files/{*path}", params: { path: ws.param(z.string()) } }, () => {});`,
  "a service's mapError needs no annotation": `new WebServiceEngine().registerRestService({}, "api", {
    use: [signedIn],
    throws: { 422: authError },
    mapError(error) {
      if (error instanceof ServiceError && error.issues) return { status: 422, value: error.issues.map((one) => one.in + one.name) };
    },
  });`,
  "operation can be wrapped without a cast": `const known: Operation[] = [];
    function listed<const Declared extends Declaration>(declaration: Declared & Checked<Declared>, handler: NoInfer<Handler<Declared>>): Operation {
      const made = operation<Declared>(declaration, handler);
      known.push(made);
      return made;
    }
    listed({ get: "/{id}", use: [signedIn], params: { id: ws.param(z.int()) }, returns: z.string() }, ({ id }, { locals }) => locals.user.name + id.toFixed());`,
  "200 operations with two interceptors each check": Array.from(
    { length: 200 },
    (_, index) => `export const operation${index} = operation(
      {
        put: "/things${index}/{id}",
        use: [signedIn, inTransaction],
        params: { id: ws.param(z.int()), thing: z.object({ member${index}: z.string() }) },
        returns: z.object({ id: z.int(), copy${index}: z.array(z.string()) }),
        throws: { 404: authError },
      },
      async ({ id, thing }, { error, locals: { user, tx } }) => {
        if (user.isAdmin) throw error(404, { message: thing.member${index} });
        tx.save(user.name);
        return { id, copy${index}: [thing.member${index}] };
      },
    );`,
  ).join("\n"),
};

const REFUSED = {
  "a local that no interceptor passes": [
    `operation({ get: true, use: [inTransaction] }, (_, { locals }) => void locals.user);`,
    /Property 'user' does not exist/,
  ],
  "a local without any interceptor": [
    `operation({ get: true }, (_, { locals }) => void locals.user);`,
    /Property 'user' does not exist/,
  ],
  "a wrong value for an interceptor's own error": [
    `interceptor({ throws: { 401: authError } }, (context) => context.error(401, { message: 1 }));`,
    /Type 'number' is not assignable to type 'string'/,
  ],
  "a wrong value for an error that an interceptor brings": [
    `operation({ get: true, use: [signedIn] }, (_, context) => context.error(401, { message: 1 }));`,
    /Type 'number' is not assignable to type 'string'/,
  ],
  "a value for a status that is not declared": [
    `operation({ get: true, throws: { 404: authError } }, (_, context) => context.error(409, { message: "" }));`,
    /The status 409 is not in throws/,
  ],
  "a value for a status, without any throws": [
    `operation({ get: true, use: [inTransaction] }, (_, context) => context.error(409, { message: "" }));`,
    /The status 409 is not in throws/,
  ],
  "a bare function among the interceptors": [`operation({ get: true, use: [() => {}] }, () => {});`, /Interceptor/],
  "an event of the wrong type": [
    `operation({ get: true, returns: ws.events(z.int()) }, async function* () { yield "1"; });`,
    /Type 'string' is not assignable to type 'number'/,
  ],
  "events as a parameter": [`operation({ post: true, params: { all: ws.events(z.int()) } }, () => {});`, /"events"/],
  "a rest template without its ws.param": [
    `operation({ get: "/files/{*path}" }, () => {});`,
    /The path template \{path\} needs a ws\.param of that name/,
  ],
};

specifyTypes(PRELUDE, ACCEPTED, REFUSED);

test.run();
