/** A wall clock for a virtual clock to follow. Its time passes only when the test calls `advance`. */
export function manualClock() {
  let time = 0;
  const timers = new Set();
  const nextTask = () => new Promise((resolve) => setImmediate(resolve));
  return {
    now: () => time,
    after(ms, callback) {
      const timer = { at: time + ms, callback };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    async advance(ms) {
      const end = time + ms;
      for (;;) {
        await nextTask();
        const [next] = [...timers].filter(({ at }) => at <= end).sort((a, b) => a.at - b.at);
        if (!next) break;
        timers.delete(next);
        time = next.at;
        next.callback();
      }
      time = end;
    },
  };
}
