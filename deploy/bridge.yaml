# The gateway of docker-compose.yml and cluster.yml, which set the variables.
listen: :8080
public_url: ${PUBLIC_URL}
admin_listen: :8081
admin_token: ${ADMIN_TOKEN}

nats:
  url: ${NATS_URL}
  replicas: ${NATS_REPLICAS}

accounts:
  - name: dispatch
    password: ${DISPATCH_PASSWORD}
    sender_ids: ["*@hospital.example"]
    poller_id: hospital.example

links:
  - name: pagers
    protocol: wctp
    url: http://carrier:8090/wctp
    sender_id: bridge@hospital.example
    max_length: 240
  - name: handsets
    protocol: pap
    url: http://ppg:8091/pap

routes:
  - {match: "555*", link: pagers}
  - {match: "*", link: handsets}
