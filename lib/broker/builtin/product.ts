/** The built-in broker, as a host lists it. `version` is the RabbitMQ that it models. */
export const BUILTIN = { name: 'builtin', product: 'Built-in broker', version: '4.0.5', virtual: true };
