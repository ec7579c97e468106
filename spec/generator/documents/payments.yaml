# In the manner of a payment API: nested forms, expandable fields that form circles, one default error.
openapi: 3.0.0
info: { title: Payments, version: "2024-06-20" }
servers: [{ url: "https://payments.example/" }]
paths:
  /v1/charges:
    get:
      operationId: GetCharges
      parameters:
        - name: created
          in: query
          style: deepObject
          explode: true
          schema: { anyOf: [{ type: object, properties: { gte: { type: integer } } }, { type: integer }] }
      requestBody:
        content: { application/x-www-form-urlencoded: { schema: { type: object, additionalProperties: false } } }
      responses: &responses
        200:
          description: Successful response.
          content: { application/json: { schema: { $ref: "#/components/schemas/charge" } } }
        default:
          description: Error response.
          content: { application/json: { schema: { $ref: "#/components/schemas/error" } } }
    post:
      operationId: PostCharges
      requestBody:
        content:
          application/x-www-form-urlencoded:
            encoding: { metadata: { style: deepObject, explode: true } }
            schema:
              type: object
              properties:
                amount: { type: integer }
                metadata:
                  anyOf: [{ type: object, additionalProperties: { type: string } }, { type: string, enum: [""] }]
      responses: *responses
  /v1/files:
    post:
      operationId: PostFiles
      servers: [{ url: "https://files.payments.example/" }]
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema: { type: object, required: [file], properties: { file: { type: string, format: binary } } }
      responses: *responses
components:
  schemas:
    error: { type: object, required: [error], properties: { error: { type: string } } }
    charge:
      type: object
      properties:
        created: { type: integer, format: unix-time }
        customer: { nullable: true, anyOf: [{ type: string }, { $ref: "#/components/schemas/billing.customer" }] }
    billing.customer:
      type: object
      properties: { last_charge: { anyOf: [{ type: string }, { $ref: "#/components/schemas/charge" }] } }
