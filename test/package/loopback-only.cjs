// Loaded into every Node process of a test. It refuses each connection beyond loopback, and records the host.
const { Socket } = process.getBuiltinModule('node:net');
const { appendFileSync } = process.getBuiltinModule('node:fs');

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...given) {
  const [first, second] = given.flat();
  const host = typeof first === 'object' ? first.host : typeof second === 'string' ? second : undefined;
  if (!host || ['127.0.0.1', '::1', 'localhost'].includes(host)) return connect.apply(this, given);
  appendFileSync(process.env.CONTACTED_HOSTS_FILE, `${host}\n`);
  process.nextTick(() => this.destroy(new Error(`${host} is beyond loopback.`)));
  return this;
};
