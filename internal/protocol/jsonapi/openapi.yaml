openapi: 3.0.3
info:
  title: Pagebridge JSON API
  version: "1"
  description: |
    Sends pages, tells what became of them, and cancels them.

    Fields may be added to answers, and a set of values, such as the states, can grow.
servers:
  - url: /v1
security:
  - account: []

paths:
  /messages:
    post:
      operationId: send
      summary: Send a page
      description: >
        The same `reference` and content again gives the same message and no second page.
        The same `reference` with other content gives 409.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Page"}}}
      responses:
        "202": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}

  /messages/{id}:
    get:
      operationId: show
      summary: Tell what has become of a page
      description: A message of another account, or one that is past its retention, gives 404.
      parameters: [{$ref: "#/components/parameters/ID"}]
      responses:
        "200": {$ref: "#/components/responses/Message"}
        default: {$ref: "#/components/responses/Problem"}

  /messages/{id}/cancel:
    post:
      operationId: cancel
      summary: Cancel a page for every recipient for whom that is still possible
      description: Each recipient's `cancelled` says whether it worked. It is safe to repeat.
      parameters: [{$ref: "#/components/parameters/ID"}]
      responses:
        "200": {$ref: "#/components/responses/Message"}
        default: {$ref: "#/components/responses/Problem"}

  /alertmanager:
    post:
      operationId: alertmanager
      summary: Make one page of a notification from Prometheus Alertmanager
      parameters:
        - name: to
          in: query
          required: true
          description: The recipients. Repeat the parameter, or separate them with commas
          schema: {type: array, items: {type: string}}
        - {name: priority, in: query, schema: {$ref: "#/components/schemas/Priority"}}
        - {name: confirm, in: query, schema: {$ref: "#/components/schemas/Confirm"}}
        - name: retry_window
          in: query
          description: How long the same notification counts as a retry, from 1s to 10m
          schema: {type: string, default: 30s}
      requestBody:
        required: true
        description: Alertmanager's webhook, version 4. Fields that are not needed are passed over
        content:
          application/json:
            schema:
              type: object
              required: [status]
              properties:
                status: {type: string, enum: [firing, resolved]}
                alerts: {type: array, items: {type: object}}
      responses:
        "202": {$ref: "#/components/responses/Stored"}
        default: {$ref: "#/components/responses/Problem"}

  /openapi.yaml:
    get:
      operationId: describe
      summary: This description
      security: []
      responses:
        "200":
          description: The description
          content: {application/yaml: {}}
        default: {$ref: "#/components/responses/Problem"}

components:
  securitySchemes:
    account: {type: http, scheme: basic}

  parameters:
    ID: {name: id, in: path, required: true, schema: {type: string}}

  responses:
    Stored:
      description: The message is stored
      headers:
        Location: {required: true, description: The path of the message, schema: {type: string}}
      content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}
    Message:
      description: The message as it stands
      content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}
    Problem:
      description: A problem, as in RFC 9457
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}

  schemas:
    Priority: {type: string, enum: [low, normal, high], default: normal}
    Confirm:
      type: string
      enum: [none, preferred, required]
      default: none
      description: Whether the device is to confirm the page. With `required`, a link that cannot confirm refuses it

    Page:
      type: object
      additionalProperties: false
      required: [to, text]
      properties:
        to: {type: array, minItems: 1, items: {type: string}, description: "Recipients or groups, as the routes match them"}
        text: {type: string, minLength: 1}
        reference: {type: string, description: The sender's own id for the message, maxLength: 1024}
        priority: {$ref: "#/components/schemas/Priority"}
        confirm: {$ref: "#/components/schemas/Confirm"}
        choices: {type: array, uniqueItems: true, items: {type: string}, description: The replies that the recipient can pick from}
        not_before: {type: string, format: date-time, description: The page is held until then}
        not_after: {type: string, format: date-time, description: No attempt to send it starts after this}

    Message:
      type: object
      required: [id, accepted, recipients]
      properties:
        id: {type: string}
        reference: {type: string}
        accepted: {type: string, format: date-time}
        recipients: {type: array, items: {$ref: "#/components/schemas/Recipient"}}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}, description: What had to be altered for a link to carry the text}
        warnings: {type: array, items: {type: string}, description: What the sender will not get. Only in the answer to sending}

    Recipient:
      type: object
      required: [to, state, confirmed, description, replies]
      properties:
        to: {type: string}
        group: {type: string, description: The group through which it was addressed}
        state:
          type: string
          enum: [pending, delivered, undeliverable, expired, timeout, aborted, cancelled, unknown]
          description: Every state but `pending` is final
        confirmed: {type: boolean, description: "The device confirmed the page. Without this, `delivered` means only that the link took it"}
        pap_code: {type: integer, description: Absent while it is pending}
        wctp_code: {type: integer, description: Absent while it is pending}
        description: {type: string, description: The state in words for a person}
        ended: {type: string, format: date-time}
        late_failure: {$ref: "#/components/schemas/LateFailure"}
        replies: {type: array, items: {$ref: "#/components/schemas/Reply"}}
        cancelled: {type: boolean, description: The page is certain not to arrive. Only in the answer to cancelling}

    LateFailure:
      type: object
      description: The link reported a failure after the state had become `delivered`
      required: [pap_code, wctp_code, description]
      properties:
        pap_code: {type: integer}
        wctp_code: {type: integer}
        description: {type: string}

    Reply:
      type: object
      required: [time, text, choice]
      properties:
        time: {type: string, format: date-time, description: When the gateway stored it}
        from: {type: string}
        text: {type: string}
        choice: {type: boolean, description: It is one of the page's choices}
        data: {type: string, format: byte, description: A reply that is not text}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}}

    Change:
      type: object
      required: [kind, count]
      properties:
        link: {type: string}
        kind: {type: string}
        count: {type: integer}

    Problem:
      type: object
      required: [type, title, status, detail]
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        detail: {type: string, description: The cause}
        pap_code: {type: integer, description: The code that a PAP sender would have got}
        wctp_code: {type: integer, description: The code that a WCTP sender would have got}
