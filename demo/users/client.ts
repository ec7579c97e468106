// Calls the users service through its stub: `client.ts [id] [address]`. It reads the same PORT as the server.
// The stub comes from: http-service-engine client "http://127.0.0.1:8090/MyService?openapi.json" -o stub.ts
import {
  C_ADDRESS_IS_BLANK,
  C_FIELDERRORS,
  C_PRECONDITION_FAILED,
  C_SUCCESS,
  C_USERERROR,
  createClient,
} from "./stub.js";

const { FGLAPPSERVER, PORT } = process.env;
const [id = "4", addr = "1 Main St"] = process.argv.slice(2);

const users = createClient({
  baseUrl: `http://127.0.0.1:${FGLAPPSERVER || PORT || 8090}/MyService`,
  timeoutSeconds: 10,
});
const reply = await users.updateUsersAddress({ id: Number(id), addr, dtm: new Date() });

switch (reply.wsstatus) {
  case C_SUCCESS:
    console.log(reply.value);
    break;
  case C_USERERROR:
    console.error(`Refused: ${reply.userError.message}`);
    break;
  case C_FIELDERRORS:
    for (const { field, message } of reply.fieldErrors.errors) console.error(`Refused: ${field}: ${message}`);
    break;
  case C_ADDRESS_IS_BLANK:
    console.error("Refused: the address is blank");
    break;
  case C_PRECONDITION_FAILED:
    console.error("Refused: the user has a later change");
    break;
  default:
    console.error(`Failed with ${reply.wsError.code}: ${reply.wsError.detail ?? reply.wsError.description}`);
}
process.exitCode = reply.wsstatus === C_SUCCESS ? 0 : 1;
