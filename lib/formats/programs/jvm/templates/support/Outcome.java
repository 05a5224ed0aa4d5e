package com.example.messaging.support;

/** A rejected message is dead-lettered, or dropped if its queue has no dead-letter exchange. */
public enum Outcome {
    ACK,
    REJECT,
    REQUEUE
}
