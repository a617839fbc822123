openapi: 3.0.3
info:
  title: Pagebridge operators' API
  version: "1"
  description: |
    Finds messages, tells what became of them, and acts on messages and links.

    A parameter or field that is not known is refused. Every action but a test page is safe to repeat: after
    status 503, or no answer, it may have been taken for some recipients. Fields may be added to answers,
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
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/reference"
        - $ref: "#/components/parameters/recipient"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page, or in CSV every match
          content:
            application/json: {schema: {$ref: "#/components/schemas/Page"}}
            text/csv: {schema: {type: string}}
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

  /refusals:
    get:
      operationId: refusals
      summary: Search for refused requests, newest first
      description: Here `id` is the same as `reference`.
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/reference"
        - $ref: "#/components/parameters/recipient"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page, or in CSV every match
          content:
            application/json: {schema: {$ref: "#/components/schemas/Refusals"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}

  /audit:
    get:
      operationId: audit
      summary: What operators did, newest first
      description: Here `id` is the gateway's id of a message.
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/operator"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: One page, or in CSV every match
          content:
            application/json: {schema: {$ref: "#/components/schemas/Audit"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}

  /report:
    get:
      operationId: report
      summary: Outcomes and times to delivery, for each day and each link or account
      description: Without `since` it covers 30 days.
      parameters:
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/format"
      responses:
        "200":
          description: The report
          content:
            application/json: {schema: {$ref: "#/components/schemas/Report"}}
            text/csv: {schema: {type: string}}
        default: {$ref: "#/components/responses/Error"}

  /bulk/cancel:
    get:
      operationId: countCancel
      summary: Count what a POST would concern
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/reference"
        - $ref: "#/components/parameters/recipient"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The count
          content:
            application/json: {schema: {$ref: "#/components/schemas/Matches"}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: bulkCancel
      summary: Cancel the pending matches of a search, oldest first
      description: It needs a filter. After 15 seconds it answers with a `next`; post that as `cursor` to go on.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/reference"
        - $ref: "#/components/parameters/recipient"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: What came of it
          content:
            application/json: {schema: {$ref: "#/components/schemas/Progress"}}
        default: {$ref: "#/components/responses/Error"}

  /bulk/retry:
    get:
      operationId: countRetry
      summary: Count what a POST would concern
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/reference"
        - $ref: "#/components/parameters/recipient"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: The count
          content:
            application/json: {schema: {$ref: "#/components/schemas/Matches"}}
        default: {$ref: "#/components/responses/Error"}
    post:
      operationId: bulkRetry
      summary: Send the failed matches of a search again, oldest first
      description: It needs a filter. After 15 seconds it answers with a `next`; post that as `cursor` to go on.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      parameters:
        - $ref: "#/components/parameters/id"
        - $ref: "#/components/parameters/reference"
        - $ref: "#/components/parameters/recipient"
        - $ref: "#/components/parameters/account"
        - $ref: "#/components/parameters/link"
        - $ref: "#/components/parameters/state"
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/tz"
        - $ref: "#/components/parameters/cursor"
      responses:
        "200":
          description: What came of it
          content:
            application/json: {schema: {$ref: "#/components/schemas/Progress"}}
        default: {$ref: "#/components/responses/Error"}

  /test:
    post:
      operationId: test
      summary: Send a test page
      description: Its steps appear in its timeline, at `/messages/{id}`.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/TestPage"}}}
      responses:
        "200":
          description: The new message
          content:
            application/json: {schema: {$ref: "#/components/schemas/Message"}}
        default: {$ref: "#/components/responses/Error"}

  /status:
    get:
      operationId: status
      summary: The version and the running configuration
      responses:
        "200":
          description: What is running
          content:
            application/json: {schema: {$ref: "#/components/schemas/Status"}}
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
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses:
        "200": {$ref: "#/components/responses/Link"}
        default: {$ref: "#/components/responses/Error"}

  /links/{name}/resume:
    post:
      operationId: resume
      summary: Let the sending on a link go on, and end its back-off
      parameters: [$ref: "#/components/parameters/Link"]
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses:
        "200": {$ref: "#/components/responses/Link"}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: "An operator's token or the `admin_token`, if any is configured"}

  parameters:
    Message: {name: id, in: path, required: true, description: The gateway's id of the message, schema: {type: string}}
    Link: {name: name, in: path, required: true, schema: {type: string}}
    id:
      name: id
      in: query
      description: A message id, a push-id, a messageID, the id that a link was given, or a link's tracking number
      schema: {type: string}
    reference: {name: reference, in: query, description: "The sender's own id alone, a push-id or a messageID", schema: {type: string}}
    recipient:
      name: recipient
      in: query
      description: A recipient, a group, a telephone number with any punctuation, or a PAP address. `*` stands for any characters and `?` for one
      schema: {type: string}
    account: {name: account, in: query, schema: {type: string}}
    link: {name: link, in: query, description: "The link last tried, or else the route's", schema: {type: string}}
    operator: {name: operator, in: query, schema: {type: string}}
    state:
      name: state
      in: query
      description: >-
        A state; `failed` for any failure; `unnotified` where a notification was given up; `unconfirmed` for those
        of `delivered` that the device has not confirmed
      schema:
        type: string
        enum: [pending, delivered, failed, undeliverable, expired, timeout, aborted, unknown, cancelled, unnotified, unconfirmed]
    since:
      name: since
      in: query
      description: From this time on. It is in RFC 3339, or like `2026-03-01 02:10`, `2026-03-01` or `02:10`, or an age such as `2h`
      schema: {type: string}
    until: {name: until, in: query, description: "Before this time, which is written like `since`", schema: {type: string}}
    tz:
      name: tz
      in: query
      description: The zone of times that name none, of those in CSV and of a report's days, such as `Europe/Berlin`
      schema: {type: string, default: UTC}
    by: {name: by, in: query, schema: {type: string, enum: [link, account], default: link}}
    format:
      name: format
      in: query
      description: "`csv` gives every match, whatever the `limit`. The header `Pagebridge-Lacks` then holds `lacks`"
      schema: {type: string, enum: [json, csv], default: json}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 500, default: 50}}
    cursor: {name: cursor, in: query, description: The `next` of the answer before, schema: {type: string}}

  requestBodies:
    Reason:
      content: {application/json: {schema: {$ref: "#/components/schemas/Reason"}}}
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
        400 a bad request; 401 no token; 403 from another site, or an action of a viewer; 404 no such message, link or
        path; 405 a wrong method; 409 not possible for this message, or while the history is incomplete; 429 too many
        wrong tokens; 503 the gateway or its store is not ready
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
        incomplete: {$ref: "#/components/schemas/Incomplete"}
        lacks: {$ref: "#/components/schemas/Lacks"}

    Incomplete: {type: boolean, description: "The history is behind the log or out of order, so a later answer may hold more"}
    Lacks: {type: string, description: "What the answer may be missing, for now or for good, and why"}

    Delivery:
      type: object
      required: [message, recipient, to, account, protocol, accepted, state, summary, attempts]
      properties:
        message: {type: string, description: The gateway's id of the message}
        recipient: {type: integer, description: "The recipient's index in the message, from 0"}
        to: {type: string, description: The recipient as routes see it}
        group: {type: string, description: The group by which it was reached}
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
        waiting: {type: string, description: "Why it is still pending, for a person"}
        ended: {type: string, format: date-time, description: When it reached its outcome}
        confirmed: {type: boolean, description: "The device is known to have it, even if that came out after the outcome"}
        read: {type: boolean}
        answered: {type: boolean}
        notifications_due: {type: integer}
        notifications_abandoned: {type: integer}

    Protocol: {type: string, description: "`test` is that of the gateway's own pages", enum: [pap, wctp, json, test]}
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
        kind: {type: string, enum: [page, inbound, reply, status, lookup, locate, update]}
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
        update:
          type: object
          description: What a message of the kind `update` asks of the link that has an earlier page
          required: [target, action]
          properties:
            target: {type: string, description: The id of that page}
            action: {type: string, enum: [cancel, escalate, deescalate]}
        deviations: {type: array, items: {$ref: "#/components/schemas/Deviation"}}
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}}
        content: {$ref: "#/components/schemas/Content"}
        archived: {type: boolean, description: "It is past its retention, and comes from the history. No action applies"}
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

    Change:
      type: object
      description: The alterations of one kind that were made to a text so that it could be carried
      required: [kind, count]
      properties:
        link: {type: string}
        kind: {type: string}
        count: {type: integer}

    Content:
      type: object
      description: Given only under `show_text`
      properties:
        text: {type: string}
        choices: {type: array, items: {type: string}}
        type: {type: string, description: The media type of content that is more than its text}
        bytes: {type: integer, description: The size of that content}
        alert:
          type: array
          description: What an alarm manager sent with the text, in words. It may name a patient
          items:
            type: object
            required: [name, value]
            properties:
              name: {type: string}
              value: {type: string}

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
        changes: {type: array, items: {$ref: "#/components/schemas/Change"}}
        link: {type: string, description: Of an attempt}
        verdict: {type: string, description: "What a report amounts to, such as `taken`, `delivered`, `failed` or `trouble`"}
        advice: {type: string, description: "What to check, where the link is in trouble"}
        times: {type: integer, description: "How many attempts that failed alike this entry stands for, if more than one"}
        last: {type: string, format: date-time, description: When the last of them failed}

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
        reason: {type: string, maxLength: 500, description: For the audit}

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
        gateway: {type: string, description: "In a group, the gateway that sends on it"}
        paused: {type: boolean}
        down_since: {type: string, format: date-time, description: Absent while the link is up}
        cause: {type: string, description: Why it is down}
        diverted: {type: boolean, description: Some of its pages take a fallback}
        advice: {type: string, description: What to check while it is down}
        warning: {type: string, description: "Set while its pages leave and no receipts come back"}
        shortfall: {type: string, description: Set while an IHE link is served with less than its `version`}
        paused_by: {type: string}
        paused_at: {type: string, format: date-time}
        pause_reason: {type: string}
        backlog: {type: integer, description: Recipients that are due to be sent}
        oldest_waiting: {type: string, format: date-time, description: Since when the oldest of them has waited}
        held: {type: integer, description: Recipients that are to be sent at a later time}
        awaiting_result: {type: integer, description: "Recipients that were sent, and have no result yet"}
        notifications_due: {type: integer}

    Reason:
      type: object
      properties:
        reason: {type: string, description: "For the audit; at most 500 bytes"}

    TestPage:
      type: object
      required: [to]
      properties:
        to: {type: string, description: "A recipient, or a PAP address"}
        link: {type: string, description: "Without it, that of the recipient's route"}
        reason: {type: string}

    Matches:
      type: object
      required: [count, search]
      properties:
        count: {type: integer}
        search: {type: string, description: "The query to post, which leaves out whatever is accepted after the count"}

    Progress:
      type: object
      required: [done, not_done, skipped]
      properties:
        done: {type: integer}
        not_done: {type: integer, description: "Too late to cancel, or refused as a new message"}
        skipped: {type: integer, description: "No longer a match, sent again already, or not to be sent again"}
        next: {type: string, description: "Set if there is more to do"}

    Refusals:
      type: object
      required: [refusals]
      properties:
        refusals: {type: array, items: {$ref: "#/components/schemas/Refusal"}}
        next: {type: string, description: "The cursor of the next page, if there is one"}
        incomplete: {$ref: "#/components/schemas/Incomplete"}
        lacks: {$ref: "#/components/schemas/Lacks"}

    Refusal:
      type: object
      required: [time, source, code, cause]
      properties:
        time: {type: string, format: date-time}
        account: {type: string, description: "Absent for a stranger, which includes a wrong password"}
        source: {type: string, description: "The client's address"}
        protocol: {type: string}
        reference: {type: string, description: "The sender's push-id or messageID"}
        sender: {type: string, description: "WCTP's senderID, or the account that a stranger claimed to be"}
        recipients: {type: array, items: {type: string}}
        more_recipients: {type: integer, description: "How many more there were than are kept"}
        code: {type: integer, description: "That the sender got, in its own protocol"}
        cause: {type: string}

    Audit:
      type: object
      required: [actions]
      properties:
        actions: {type: array, items: {$ref: "#/components/schemas/Action"}}
        next: {type: string, description: "The cursor of the next page, if there is one"}
        incomplete: {$ref: "#/components/schemas/Incomplete"}
        lacks: {$ref: "#/components/schemas/Lacks"}

    Action:
      type: object
      required: [time, operator, source, action, result]
      properties:
        time: {type: string, format: date-time}
        operator: {type: string, description: "A listed name, `admin_token`, or `(local)` where no token is needed"}
        source: {type: string}
        action: {type: string, description: "`cancel`, `retry`, `renotify`, `pause`, `resume` or `test`"}
        message: {type: string}
        link: {type: string}
        search: {type: string, description: "The query of an action on every match"}
        result: {type: string}
        reason: {type: string}

    Report:
      type: object
      required: [by, tz, since, until, rows]
      properties:
        by: {type: string}
        tz: {type: string}
        since: {type: string, format: date-time}
        until: {type: string, format: date-time}
        rows: {type: array, items: {$ref: "#/components/schemas/ReportRow"}}
        incomplete: {$ref: "#/components/schemas/Incomplete"}
        lacks: {$ref: "#/components/schemas/Lacks"}

    ReportRow:
      type: object
      required: [day, name, total, confirmed, unconfirmed, failed, cancelled, pending]
      properties:
        day: {type: string, description: "Of acceptance, such as 2026-03-01"}
        name: {type: string, description: "Of the link or the account"}
        total: {type: integer}
        confirmed: {type: integer}
        unconfirmed: {type: integer}
        failed: {type: integer}
        cancelled: {type: integer}
        pending: {type: integer}
        median_seconds: {type: number, description: "From when a page could first be sent to the outcome `delivered`"}
        p95_seconds: {type: number}

    Status:
      type: object
      required: [version, started, configuration]
      properties:
        version: {type: string}
        started: {type: string, format: date-time}
        warnings: {type: array, items: {type: string}}
        configuration: {type: string, description: "In YAML, with its defaults and without its secrets"}
        gateways: {type: array, items: {$ref: "#/components/schemas/Gateway"}, description: Absent with an embedded store}

    Gateway:
      type: object
      required: [name, links, accounts]
      properties:
        name: {type: string, description: Its host's name and the port of its `listen`}
        self: {type: boolean, description: It is the one that answers}
        links: {type: array, items: {type: string}, description: The links that it sends on and polls}
        accounts: {type: array, items: {type: string}, description: The accounts that it notifies}
        chores: {type: boolean, description: It does the retention}
