package com.example.messaging.support;

@FunctionalInterface
public interface Task {

    void run() throws Exception;
}
