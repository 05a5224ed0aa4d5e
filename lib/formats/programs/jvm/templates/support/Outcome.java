package com.example.messaging.support;

/**
 * A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange. A nack requeues a message,
 * but from RabbitMQ 4.3 it does not count towards a quorum queue's delivery limit.
 */
public enum Outcome {
    ACK,
    REJECT,
    REQUEUE,
    NACK,
    NACK_WITHOUT_REQUEUE;

    public boolean isRequeue() {
        return this == REQUEUE || this == NACK;
    }
}
