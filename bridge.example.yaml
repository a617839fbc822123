# A gateway in front of the simulated carrier:
#
#   bridge simulate carrier &
#   DISPATCH_PASSWORD=change-me bridge serve --config bridge.example.yaml
#
# docs/configuration.md lists every key.

listen: 127.0.0.1:8080        # POST /pap, /wctp and /v1/messages
admin_listen: 127.0.0.1:8081  # console, API, metrics and health checks

nats:
  dir: data                   # the store, beside this file

# Who may send.
accounts:
  - name: dispatch                  # the user name in HTTP Basic
    password: ${DISPATCH_PASSWORD}  # also WCTP's securityCode
    sender_ids: ["*@hospital.example"]
    callbacks: ["http://127.0.0.1:9000/"]  # where PAP result notifications may go
    poller_id: hospital.example            # WCTP results wait for this poller

# Where pages go.
links:
  - name: carrier
    protocol: wctp
    url: http://127.0.0.1:8090/wctp
    sender_id: bridge@hospital.example
    # security_code: ${CARRIER_CODE}
    mode: push                # the carrier posts receipts; or poll, or transient
    max_length: 240           # longer text is split into numbered parts

# Which link takes which recipient. The first match wins.
routes:
  - match: "*"
    link: carrier
