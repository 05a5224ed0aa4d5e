# A worker retries failed jobs through two wait queues, and parks a job that still fails.
warren: 1
title: Retry with back-off
rabbitmq: '4.3'
queues:
  - name: jobs
  - name: wait-1s
    arguments: { x-message-ttl: 1000, x-dead-letter-exchange: '', x-dead-letter-routing-key: jobs }
  - name: wait-2s
    arguments: { x-message-ttl: 2000, x-dead-letter-exchange: '', x-dead-letter-routing-key: jobs }
  - name: parked
producers:
  - { name: app, exchange: '', routing_key: jobs, body: [good job, broken job] }
consumers:
  - name: worker
    queue: jobs
    mode: worker
    prefetch: 1
    work_ms: 200
    rules:
      - { when: { body_contains: broken }, outcome: retry, queues: [wait-1s, wait-2s], park: parked }
script:
  - { do: send, producer: app, count: 2, expect: confirmed }
  - { do: wait, ms: 5000 }
  - { do: counts, consumer: worker, expect: { received: 4, effects: 1 } }
  - { do: drain, queue: parked, expect: [{ body: broken job }] }
