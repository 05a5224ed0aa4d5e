warren-lesson: 1
name: post-room
title: The post room
summary: Letters reach the desk that they are addressed to.
brokers: [builtin]
document:
  warren: 1
  exchanges: [{ name: sorter, type: direct }]
  queues: [{ name: sales }]
  bindings: [{ source: sorter, destination: sales, routing_key: sales }]
  producers: [{ name: postman, exchange: sorter, routing_key: sales }]
stages:
  - title: Sorting
    text: |
      The exchange `sorter` reads each routing key.

      This is <b>not bold</b>, and <img src="x" alt="no picture"> is no picture.
    points: [{ exchange: sorter }]
prediction:
  question: Where does a letter for `legal` go?
  steps: [{ do: send, producer: postman, messages: [{ routing_key: legal, body: Summons }] }]
  options:
    - { text: To `sales`, when: [{ that: queued, queue: sales }] }
    - { text: Nowhere, when: [{ that: unroutable }], explanation: No binding has that key. }
challenge:
  goal: Make letters for `legal` reach `sales` too.
  givens: [{ producer: postman }]
  trials:
    - title: The summons arrives
      steps: [{ do: send, producer: postman, messages: [{ routing_key: legal, body: Summons }] }]
      checks: [{ that: queued, queue: sales, exactly: [Summons] }]
  hint: A queue can have several bindings.
  solution: { bindings: [{ source: sorter, destination: sales, routing_key: legal }] }
  explanation: A second binding takes the key `legal`.
