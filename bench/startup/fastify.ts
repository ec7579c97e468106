import fastify from "fastify";

const id = { type: "integer" };
const schema = {
  params: { type: "object", properties: { id }, required: ["id"] },
  response: { 200: { type: "object", properties: { id, name: { type: "string" } }, required: ["id", "name"] } },
};
const app = fastify();
app.get<{ Params: { id: number } }>("/api/users/:id", { schema }, ({ params }) => ({ id: params.id, name: "Ann" }));
void app.listen({ host: "127.0.0.1", port: 0 }).then(console.log);
