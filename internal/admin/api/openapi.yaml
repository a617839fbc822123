openapi: 3.0.3
info:
  title: Pagebridge operators' API
  version: "1"
  description: |
    Finds messages, tells what became of them, and acts on messages and links.

    A parameter or field that is not known is refused. Every action is safe to repeat: after status 503,
    or no answer, it may have been taken for some recipients. Fields may be added to answers,
    and a set of values, such as the protocols or the states, can grow.
servers:
  - url: /api/v1
security:
  - token: []
  - {}

paths:
  /openapi.yaml:
    get:
      operationId: describe
      summary: This description
      responses:
        "200":
          description: The description
          content: {application/yaml: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}

  /messages:
    get:
      operationId: search
      summary: Search for deliveries, newest first
      description: A delivery is one recipient of one message. It must meet every filter that is given.
      parameters:
        - name: id
          in: query
          description: A message id, a push-id, a messageID, the id that a link was given, or a link's tracking number
          schema: {type: string}
        - name: reference
          in: query
          description: The sender's own id alone, a push-id or a messageID
          schema: {type: string}
        - name: recipient
          in: query
          description: A recipient, a telephone number with any punctuation, or a PAP address. `*` stands for any characters and `?` for one
          schema: {type: string}
        - {name: account, in: query, schema: {type: string}}
        - {name: link, in: query, description: "The link last tried, or else the route's", schema: {type: string}}
        - name: state
          in: query
          description: A state, or `failed` for any failure, or `unnotified` where a notification was given up
          schema:
            type: string
            enum: [pending, delivered, failed, undeliverable, expired, timeout, aborted, unknown, cancelled, unnotified]
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 50}}
        - {name: cursor, in: query, description: The `next` of the page before, schema: {type: string}}
      responses:
        "200":
          description: One page
          content: {application/json: {schema: {$ref: "#/components/schemas/Page"}}}
        default: {$ref: "#/components/responses/Error"}

  /messages/{id}:
    get:
      operationId: show
      summary: A message, with the timelines of up to 25 recipients
      parameters:
        - $ref: "#/components/parameters/Message"
        - {name: from, in: query, description: The first recipient to show, schema: {type: integer, minimum: 0, default: 0}}
      responses:
        "200":
          description: The message
          content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}
        default: {$ref: "#/components/responses/Error"}

  /messages/{id}/cancel:
    post:
      operationId: cancel
      summary: Cancel a message
      description: "`done` is set only where the message is certain not to arrive. Elsewhere there is no further attempt."
      parameters: [$ref: "#/components/parameters/Message"]
      requestBody: {$ref: "#/components/requestBodies/Selection"}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Error"}

  /messages/{id}/retry:
    post:
      operationId: retry
      summary: Send a failed message again
      description: Each recipient gets a new message, once, which is routed afresh and has a new deadline.
      parameters: [$ref: "#/components/parameters/Message"]
      requestBody: {$ref: "#/components/requestBodies/Selection"}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Error"}

  /messages/{id}/renotify:
    post:
      operationId: renotify
      summary: Send the notifications again that were given up
      parameters: [$ref: "#/components/parameters/Message"]
      requestBody: {$ref: "#/components/requestBodies/Selection"}
      responses:
        "200": {$ref: "#/components/responses/Results"}
        default: {$ref: "#/components/responses/Error"}

  /links:
    get:
      operationId: links
      summary: The health and the backlog of every link
      responses:
        "200":
          description: The links, in the order of the configuration
          content: {application/json: {schema: {$ref: "#/components/schemas/Links"}}}
        default: {$ref: "#/components/responses/Error"}

  /links/{name}/pause:
    post:
      operationId: pause
      summary: Stop the sending on a link, until it is resumed
      parameters: [$ref: "#/components/parameters/Link"]
      responses:
        "200": {$ref: "#/components/responses/Link"}
        default: {$ref: "#/components/responses/Error"}

  /links/{name}/resume:
    post:
      operationId: resume
      summary: Let the sending on a link go on, and end its back-off
      parameters: [$ref: "#/components/parameters/Link"]
      responses:
        "200": {$ref: "#/components/responses/Link"}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: "The `admin_token`, if one is configured"}

  parameters:
    Message: {name: id, in: path, required: true, description: The gateway's id of the message, schema: {type: string}}
    Link: {name: name, in: path, required: true, schema: {type: string}}

  requestBodies:
    Selection:
      content: {application/json: {schema: {$ref: "#/components/schemas/Selection"}}}

  responses:
    Results:
      description: What came of the action. Look at each `done`
      content: {application/json: {schema: {$ref: "#/components/schemas/Results"}}}
    Link:
      description: The link as it is now
      content: {application/json: {schema: {$ref: "#/components/schemas/Link"}}}
    Error:
      description: >-
        400 a bad request; 401 no token; 403 from another site; 404 no such message, link or path; 405 a wrong method;
        409 not possible for this kind of message; 503 the gateway or its store is not ready
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}

  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error: {type: string}

    Page:
      type: object
      required: [deliveries]
      properties:
        deliveries: {type: array, items: {$ref: "#/components/schemas/Delivery"}}
        next: {type: string, description: "The cursor of the next page, if there is one"}
        incomplete: {type: boolean, description: "The gateway has just started, and has not yet indexed every stored message"}

    Delivery:
      type: object
      required: [message, recipient, to, account, protocol, accepted, state, summary, attempts]
      properties:
        message: {type: string, description: The gateway's id of the message}
        recipient: {type: integer, description: "The recipient's index in the message, from 0"}
        to: {type: string, description: The recipient as routes see it}
        account: {type: string}
        protocol: {$ref: "#/components/schemas/Protocol"}
        reference: {type: string, description: The sender's push-id or messageID}
        link: {type: string}
        accepted: {type: string, format: date-time}
        retry_of: {type: string, description: The message that this one repeats}
        state: {$ref: "#/components/schemas/State"}
        summary: {type: string, description: "Where it stands, for a person"}
        outcome: {$ref: "#/components/schemas/Outcome"}
        failed_late: {type: boolean, description: The link reported a failure after the outcome `delivered`}
        attempts: {type: integer}
        notifications_due: {type: integer}
        notifications_abandoned: {type: integer}

    Protocol: {type: string, enum: [pap, wctp, json]}
    State: {type: string, enum: [pending, delivered, undeliverable, expired, timeout, aborted, unknown, cancelled]}

    Outcome:
      type: object
      required: [state, pap_code, wctp_code]
      properties:
        state: {$ref: "#/components/schemas/State"}
        confirmed: {type: boolean, description: "The device confirmed it. Without this, `delivered` means only that the link took it"}
        pap_code: {type: integer}
        wctp_code: {type: integer}
        text: {type: string}

    Message:
      type: object
      required: [id, kind, account, accepted, protocol, priority, recipients, timelines]
      properties:
        id: {type: string}
        kind: {type: string, enum: [page, inbound, reply, status, lookup, locate]}
        account: {type: string}
        accepted: {type: string, format: date-time}
        protocol: {$ref: "#/components/schemas/Protocol"}
        version: {type: string, description: Of the sender's protocol}
        reference: {type: string}
        sender: {type: string, description: WCTP's senderID}
        priority: {type: string, enum: [low, normal, high]}
        confirm: {type: string, enum: [never, preferred, required]}
        not_before: {type: string, format: date-time}
        retry_of: {type: string}
        deviations: {type: array, items: {$ref: "#/components/schemas/Deviation"}}
        content: {$ref: "#/components/schemas/Content"}
        recipients: {type: integer, description: How many there are in all}
        timelines: {type: array, items: {$ref: "#/components/schemas/Timeline"}}
        next_recipient: {type: integer, description: "The `from` of the next page, if there is one"}

    Deviation:
      type: object
      description: A departure from the specification that was forgiven
      required: [kind]
      properties:
        kind: {type: string}
        detail: {type: string}

    Content:
      type: object
      description: Given only under `show_text`
      properties:
        text: {type: string}
        choices: {type: array, items: {type: string}}
        type: {type: string, description: The media type of content that is more than its text}
        bytes: {type: integer, description: The size of that content}

    Timeline:
      type: object
      required: [delivery, address, entries]
      properties:
        delivery: {$ref: "#/components/schemas/Delivery"}
        address: {type: string, description: The recipient as the sender wrote it}
        deadline: {type: string, format: date-time}
        tracking: {type: array, items: {type: string}, description: The link's tracking numbers}
        can_cancel: {type: boolean}
        can_retry: {type: boolean}
        retried_as: {type: string, description: The message that repeats this one}
        entries: {type: array, items: {$ref: "#/components/schemas/Entry"}}

    Entry:
      type: object
      description: An outcome has both protocols' codes. Any other entry has at most the one that a peer gave
      required: [time, type, summary]
      properties:
        time: {type: string, format: date-time}
        type: {type: string, enum: [accepted, attempt, report, cancel, outcome, late_failure, notification]}
        summary: {type: string}
        pap: {$ref: "#/components/schemas/Code"}
        wctp: {$ref: "#/components/schemas/Code"}
        ticket: {type: string, description: The push-id or messageID that the link was given}
        said: {type: string, description: "The peer's own words, where they add to the code's meaning. Given only under `show_text`"}
        reply: {$ref: "#/components/schemas/Content"}

    Code:
      type: object
      properties:
        code: {type: integer}
        word: {type: string, description: "A PAP message-state, or a WCTP notification such as DELIVERED"}
        meaning: {type: string, description: What the code stands for}

    Selection:
      type: object
      additionalProperties: false
      properties:
        recipients:
          type: array
          minItems: 1
          items: {type: integer}
          description: Indexes of recipients. Without it, the action is for all to whom it applies

    Results:
      type: object
      required: [results]
      properties:
        results: {type: array, items: {$ref: "#/components/schemas/Result"}}

    Result:
      type: object
      required: [recipient, to, done, summary]
      properties:
        recipient: {type: integer}
        to: {type: string}
        done: {type: boolean}
        summary: {type: string}
        retried_as: {type: string}

    Links:
      type: object
      required: [links]
      properties:
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}

    Link:
      type: object
      required: [name, protocol, host, paused, backlog, held, awaiting_result, notifications_due]
      properties:
        name: {type: string}
        protocol: {$ref: "#/components/schemas/Protocol"}
        host: {type: string}
        paused: {type: boolean}
        down_since: {type: string, format: date-time, description: Absent while the link is up}
        cause: {type: string, description: Why it is down}
        diverted: {type: boolean, description: Some of its pages take a fallback}
        backlog: {type: integer, description: Recipients that are due to be sent}
        oldest_waiting: {type: string, format: date-time, description: Since when the oldest of them has waited}
        held: {type: integer, description: Recipients that are to be sent at a later time}
        awaiting_result: {type: integer, description: "Recipients that were sent, and have no result yet"}
        notifications_due: {type: integer}
