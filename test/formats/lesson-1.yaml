warren-lesson: 1
name: fire-alarm
title: The fire alarm
summary: An alarm must reach every floor.
document:
  warren: 1
  title: The fire alarm
  exchanges: [{ name: alarms, type: direct }]
  queues: [{ name: ground-floor }, { name: top-floor }]
  bindings:
    - { source: alarms, destination: ground-floor, routing_key: kitchen }
    - { source: alarms, destination: top-floor, routing_key: attic }
  producers: [{ name: sensor, exchange: alarms, routing_key: kitchen, body: Smoke }]
  consumers:
    - { name: bell, queue: ground-floor, mode: worker, work_ms: 2000 }
    - { name: siren, queue: top-floor }
stages:
  - title: Smoke in the kitchen
    text: The routing key is the room. `bell` rings for {{ringing}}.
    points: [{ exchange: alarms }, { consumer: bell }]
    button: Burn the toast
    steps: [{ do: send, producer: sensor }, { do: settle }]
    shows: [{ that: handled, consumer: bell, exactly: [Smoke] }]
    after: All was quiet again after {{quiet}}.
    values:
      ringing: { setting: work_ms, consumer: bell, as: duration }
      quiet: { measure: time, that: handled }
prediction:
  question: Who hears of smoke in the `cellar`?
  steps: [{ do: send, producer: sensor, routing_key: cellar }]
  options:
    - text: Everybody
      when: [{ that: received, times: 2 }]
    - text: Nobody
      when: [{ that: unroutable }]
      explanation: No binding has the key {{key}}, so the alarm was dropped.
  values:
    key: { measure: keys, that: unroutable }
challenge:
  goal: Make `bell` and `siren` get every alarm, from whatever room.
  givens: [{ consumer: bell, may_change: [queue] }]
  trials:
    - title: Every alarm reaches every floor
      steps:
        - do: send
          producer: sensor
          messages:
            - { routing_key: kitchen, body: Toast }
            - { routing_key: garage, body: Petrol }
        - do: settle
      checks:
        - { that: received, consumer: bell, exactly: all }
        - { that: received, consumer: siren, exactly: all, why: People sleep up there. }
  hint: There is a type of exchange that ignores keys.
  solution:
    exchanges: [{ name: alarms, type: fanout }]
  explanation: A fanout exchange gives every bound queue a copy.
