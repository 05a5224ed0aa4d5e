package com.example.messaging.support;

@FunctionalInterface
public interface Handler {

    Outcome handle(Delivery delivery) throws Exception;
}
