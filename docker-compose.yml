services:
  rabbitmq:
    # The newest version that .ci/run tests on.
    image: rabbitmq:4.2.5-management
    configs:
      - source: rabbitmq-plugins
        target: /etc/rabbitmq/enabled_plugins
    environment:
      RABBITMQ_DEFAULT_USER: warren
      RABBITMQ_DEFAULT_PASS: warren
    ports:
      - '127.0.0.1:5672:5672'
      - '127.0.0.1:15672:15672'
    healthcheck:
      # As the broker's user: run as root before the node is up, it would write a cookie that the node cannot read.
      test:
        [
          'CMD-SHELL',
          'gosu rabbitmq rabbitmq-diagnostics -q check_running && gosu rabbitmq rabbitmq-diagnostics -q check_port_connectivity',
        ]
      interval: 5s
      timeout: 20s
      retries: 24

  # Where idempotent workers keep their claims. They last no longer than a run, so nothing is saved.
  redis:
    image: redis:7-alpine
    command: ['redis-server', '--save', '']
    healthcheck:
      test: ['CMD', 'redis-cli', 'ping']
      interval: 2s
      retries: 30

  warren:
    build: .
    environment:
      AMQP_URL: amqp://warren:warren@rabbitmq:5672
      AMQP_PUBLIC_URL: amqp://127.0.0.1:5672
      MANAGEMENT_URL: http://rabbitmq:15672
      REDIS_URL: redis://redis:6379
      WARREN_PUBLIC_URL: ${WARREN_PUBLIC_URL:-http://127.0.0.1:3000}
      # Without one, each start prints a new owner's link: docker compose logs warren
      WARREN_OWNER_KEY: ${WARREN_OWNER_KEY:-}
    ports:
      - '127.0.0.1:3000:3000'
    depends_on:
      rabbitmq:
        condition: service_healthy
      redis:
        condition: service_healthy

configs:
  # The same plugins as on a private node.
  rabbitmq-plugins:
    content: |
      [rabbitmq_management,rabbitmq_shovel,rabbitmq_consistent_hash_exchange,rabbitmq_amqp1_0].
