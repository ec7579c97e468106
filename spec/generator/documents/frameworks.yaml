# What web frameworks write by themselves: anyOf with null, bodies as components, */* over JSON, long dotted names.
openapi: 3.1.0
info: { title: Frameworks, version: 0.1.0 }
paths:
  /items/{item_id}:
    post:
      operationId: upload_items__item_id__post
      parameters:
        - { name: item_id, in: path, required: true, schema: { type: integer } }
        - { name: q, in: query, schema: { anyOf: [{ type: string }, { type: "null" }] } }
        - { name: Authorization, in: header, required: true, schema: { type: string } }
      requestBody:
        required: true
        content: { multipart/form-data: { schema: { $ref: "#/components/schemas/Body_upload" } } }
      responses:
        200: { description: Successful Response, content: { application/json: { schema: {} } } }
        422:
          description: Validation Error
          content: { application/json: { schema: { $ref: "#/components/schemas/HTTPValidationError" } } }
  /cats:
    post:
      operationId: CatsController_create
      responses: { 201: { description: "" }, 403: { description: "" } }
  /pods:
    put:
      operationId: replacePod
      requestBody:
        required: true
        content: { "*/*": { schema: &pod { $ref: "#/components/schemas/io.cluster.core.v1.Pod" } } }
      responses:
        200:
          description: OK
          content:
            application/yaml: { schema: *pod }
            application/vnd.cluster.protobuf: { schema: *pod }
            application/json: { schema: *pod }
components:
  schemas:
    Body_upload:
      type: object
      required: [files]
      properties:
        files: { type: array, items: { type: string, contentMediaType: application/octet-stream } }
        cover: { anyOf: [{ type: string, format: binary }, { type: "null" }] }
        note: { type: string }
    HTTPValidationError:
      type: object
      properties: { loc: { type: array, items: { anyOf: [{ type: string }, { type: integer }] } } }
    io.cluster.core.v1.Pod:
      type: object
      properties:
        port: { format: int-or-string, oneOf: [{ type: integer }, { type: string }] }
        started: { description: When it started, allOf: [{ $ref: "#/components/schemas/io.cluster.meta.v1.Time" }] }
        $ref: { type: string }
    io.cluster.meta.v1.Time: { type: string, format: date-time }
