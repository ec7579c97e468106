# In the manner of a code host's API: shared parameters, bodies and responses, slashes in ids, redirects.
openapi: 3.0.3
info: { title: Forge, version: 2 }
servers:
  - url: "{scheme}://{host}/api/v3"
    variables: { scheme: { default: https }, host: { default: forge.example } }
paths:
  /projects/{owner}/tickets:
    parameters:
      - $ref: "#/components/parameters/owner"
      - { name: per_page, in: query, schema: { type: string } }
    get:
      operationId: tickets/list-for-owner
      parameters:
        - { name: per_page, in: query, schema: { type: integer, default: 30 } }
        - { name: Accept, in: header, required: true, schema: { type: string } }
      responses:
        200:
          description: Response
          headers: { X-Total: { $ref: "#/components/headers/total" } }
          content: { application/json: { schema: { type: array, items: { $ref: "#/components/schemas/ticket" } } } }
        304: { $ref: "#/components/responses/not_modified" }
        403: { $ref: "#/components/responses/forbidden" }
        404: { $ref: "#/components/responses/not_found" }
    post:
      operationId: tickets/create
      requestBody: { $ref: "#/components/requestBodies/ticket" }
      responses:
        2XX: { $ref: "#/paths/~1projects~1%7Bowner%7D~1tickets/get/responses/200" }
        4XX: { $ref: "#/components/responses/forbidden" }
  /projects/{owner}/archive:
    get:
      operationId: projects/download-archive
      parameters: [{ $ref: "#/components/parameters/owner" }]
      responses: { 302: { description: Found } }
  /projects/{owner}/entry:
    get:
      operationId: projects/get-entry
      parameters: [{ $ref: "#/components/parameters/owner" }]
      responses:
        200:
          description: A folder or a file
          content:
            application/json:
              schema:
                oneOf: [{ $ref: "#/components/schemas/folder" }, { $ref: "#/components/schemas/file" }]
                discriminator:
                  propertyName: type
                  mapping: { array: "#/components/schemas/folder", file: "#/components/schemas/file" }
components:
  parameters:
    owner: { name: owner, in: path, required: true, schema: { type: string } }
  headers:
    total: { schema: { type: integer } }
  requestBodies:
    ticket:
      required: true
      content: { application/json: { schema: { $ref: "#/components/schemas/ticket" } } }
  responses:
    not_modified: { description: Not modified }
    forbidden: &refusal
      description: Refused
      content: { application/json: { schema: { $ref: "#/components/schemas/basic-error" } } }
    not_found: { <<: *refusal, description: Not there }
  schemas:
    basic-error: { type: object, properties: { message: { type: string } } }
    folder: { type: array, items: { type: string } }
    file: { type: object, required: [size], properties: { size: { type: integer } } }
    ticket:
      type: object
      required: [id, title, secret, reactions]
      properties:
        id: { type: integer, format: int64, readOnly: true }
        title: { type: string }
        secret: { type: string, writeOnly: true }
        closed_at: { type: string, format: date-time, nullable: true }
        reactions: { type: object, properties: { "+1": { type: integer } } }
