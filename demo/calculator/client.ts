// Calls the calculator: `npm run -s calculate -- add 1 2`. It reads the same PORT as the server, or CALCULATOR_URL.
const { CALCULATOR_URL, FGLAPPSERVER, PORT } = process.env;
const baseUrl = CALCULATOR_URL ?? `http://127.0.0.1:${FGLAPPSERVER || PORT || 8090}`;
const [operation, a, b, ...rest] = process.argv.slice(2);

function fail(message: string, exitCode = 1): never {
  console.error(message);
  process.exit(exitCode);
}

if (b === undefined || rest.length > 0) fail("Usage: calculate add|subtract|multiply|divide <a> <b>", 2);

const url = `${baseUrl}/${encodeURIComponent(operation)}?a=${encodeURIComponent(a)}&b=${encodeURIComponent(b)}`;
const { status, r, quotient, remainder } = (await fetch(url, { headers: { Accept: "application/json" } })
  .then((response) => response.json())
  .catch(() => fail(`No calculator answers at ${baseUrl}; start it with npm start`))) as {
  status: { code: number; desc: string };
  r?: number;
  quotient?: number;
  remainder?: number;
};

if (status.code !== 0) fail(status.desc);
console.log(r === undefined ? `${quotient} remainder ${remainder}` : String(r));
