# All that the stock team publishes: it runs no verifier.
openapi: 3.1.0
info:
  title: Stock
  version: 1.0.0
paths:
  /stock/{sku}:
    get:
      summary: How many of a thing there are
      parameters:
        - { name: sku, in: path, required: true, schema: { type: string } }
      responses:
        "200":
          description: The thing's stock
          content:
            application/json:
              schema:
                type: object
                required: [sku]
                properties:
                  sku: { type: string }
                  available: { type: integer, minimum: 0 }
                  reserved: { type: integer, minimum: 0 }
        "404":
          description: There is no such thing
