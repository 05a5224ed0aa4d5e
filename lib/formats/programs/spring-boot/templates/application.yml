# The broker's address comes from AMQP_URL: see RabbitConfiguration.
spring:
  application:
    name: "__SLUG__"
  main:
    banner-mode: "off"
  rabbitmq:
    connection-timeout: 10s
    publisher-confirm-type: correlated
    publisher-returns: true
    template:
      mandatory: __MANDATORY__
    listener:
      simple:
        acknowledge-mode: manual
        prefetch: __PREFETCH__
        # After a lost connection, a queue may be missing until it is declared again.
        missing-queues-fatal: false
