# stub.ts is what the first release's generator made of this document. Neither file is ever changed.
openapi: 3.0.3
info: { title: Depot, version: "1" }
servers: [{ url: "https://depot.example/v1" }]
paths:
  /items/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: integer, format: int64 } }]
    get:
      operationId: getItem
      parameters:
        - { name: fields, in: query, explode: false, schema: { type: array, items: { type: string } } }
        - { name: X-Trace, in: header, schema: { type: string } }
        - { name: session, in: cookie, schema: { type: string } }
      responses:
        200:
          description: The item
          headers: { X-Shelves: { schema: { type: array, items: { type: integer } } } }
          content:
            application/json: { schema: &item { $ref: "#/components/schemas/Item" } }
            application/xml: { schema: *item }
        404: { description: Unknown, content: { application/json: { schema: { $ref: "#/components/schemas/Fault" } } } }
        409: { description: Being counted }
    put:
      operationId: putItem
      requestBody: { required: true, content: { application/xml: { schema: *item } } }
      responses: { 204: { description: Stored } }
  /items:
    post:
      operationId: addItem
      requestBody:
        required: true
        content:
          application/json: { schema: *item }
          application/yaml: { schema: *item }
      responses:
        201:
          description: Added
          content:
            application/json: { schema: *item }
            text/event-stream: { schema: *item }
  /sessions:
    post:
      operationId: signIn
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema: &user { type: object, required: [user], properties: { user: { type: string } } }
      responses: { 200: { description: In, content: { application/x-www-form-urlencoded: { schema: *user } } } }
  /labels:
    post:
      operationId: printLabel
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema: &label
              type: object
              required: [item, image]
              properties: { item: *item, image: &file { type: string, format: binary } }
      responses: { 200: { description: Printed, content: { multipart/form-data: { schema: *label } } } }
  /photos:
    put:
      operationId: putPhoto
      requestBody: { required: true, content: { image/png: { schema: *file } } }
      responses: { 200: { description: Scaled, content: { image/png: { schema: *file } } } }
components:
  schemas:
    Fault: { type: object, required: [message], properties: { message: { type: string } } }
    Item:
      type: object
      required: [id, added, tags]
      xml: { name: item }
      properties:
        id: { type: integer, format: int64, xml: { attribute: true } }
        added: { type: string, format: date-time }
        tags: { type: array, xml: { wrapped: true }, items: { type: string, xml: { name: tag } } }
