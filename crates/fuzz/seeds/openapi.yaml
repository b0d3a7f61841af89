openapi: 3.0.3
info: {title: Orders, version: "1"}
servers: [{url: "/{base}", variables: {base: {default: v1}}}]
paths:
  /orders/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: &id {type: integer, minimum: 1, maximum: 99, multipleOf: 1}}
    get:
      security: [{}, {key: []}]
      parameters:
        - {name: fields, in: query, style: form, explode: false, schema: {type: array, items: {enum: [id, total]}}}
        - {name: page, in: query, schema: *id}
      responses:
        200:
          description: An order
          headers: {ETag: {schema: {type: string, minLength: 2, maxLength: 9}}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}
        4XX: {description: None}
  /orders:
    post:
      requestBody:
        content: {application/x-www-form-urlencoded: {schema: {properties: {count: *id}}}}
      responses:
        default:
          description: Made
          content: {application/xml: {schema: {$ref: "#/components/schemas/Order"}}}
components:
  securitySchemes: {key: {type: apiKey, in: header, name: Key}}
  schemas:
    Order:
      required: [id, items]
      properties:
        id: *id
        total: {oneOf: [{type: number, minimum: 0.5, exclusiveMinimum: true}, {type: string, format: date}], nullable: true}
        next: {allOf: [{$ref: "#/components/schemas/Order"}]}
        items:
          type: array
          minItems: 1
          uniqueItems: true
          items: {properties: {sku: {type: string, pattern: '^[A-Z]{3}-\d+$'}}, additionalProperties: false}
